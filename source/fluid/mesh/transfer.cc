#include <immersa/fluid/mesh/transfer.h>

#include <numeric>
#include <unordered_map>

namespace immersa {

Records to_records(const NodeSpace &space, const std::vector<const Field *> &fields) {
  Records records{int(fields.size()) * fields[0]->n_components()};
  records.keys.reserve(space.size());
  records.values.reserve(space.size() * records.width);
  for (std::size_t node = 0; node < space.size(); ++node)
    if (space.is_owned[node]) {
      records.keys.push_back(key_of(space.positions[node]));
      for (const Field *field : fields)
        for (int c = 0; c < field->n_components(); ++c)
          records.values.push_back((*field)[c][node]);
    }
  return records;
}

void from_records(Records records, const Domain &domain, const NodeSpace &space,
                  const std::vector<Field *> &fields) {
  const Dictionary old(space.comm, std::move(records));
  const int n = fields[0]->n_components(), width = old.width();
  const auto add = [&](std::size_t node, double weight, const double *row) {
    for (std::size_t f = 0; f < fields.size(); ++f)
      for (int c = 0; c < n; ++c)
        (*fields[f])[c][node] += weight * row[f * n + c];
  };
  for (Field *field : fields)
    field->set_zero();

  std::vector<Key> keys(space.size());
  std::transform(space.positions.begin(), space.positions.end(), keys.begin(), key_of);
  Dictionary::Answers answers = old.find(keys);
  std::vector<std::size_t> missing;
  for (std::size_t node = 0; node < space.size(); ++node)
    if (answers.found[node])
      add(node, 1, &answers.values[node * width]);
    else
      missing.push_back(node);

  // The old cell around a node is the finest one whose nodes were all there.
  for (int level = domain.levels - 1; level >= 0; --level) {
    const auto cell_around = [&](std::size_t node) {
      return FluidCell::around(domain, level, to_point(space.positions[node]));
    };
    std::unordered_map<Key, std::size_t> first_key;
    keys.clear();
    for (const std::size_t node : missing)
      if (const FluidCell cell = cell_around(node);
          first_key.emplace(cell.key(domain), keys.size()).second)
        for (int a = 0; a < space.nodes_per_cell; ++a)
          keys.push_back(key_of(cell.node(domain, space.degree, a)));
    answers = old.find(keys);
    for (const std::size_t node : std::exchange(missing, {})) {
      const FluidCell cell = cell_around(node);
      const std::size_t first = first_key[cell.key(domain)];
      if (std::count(answers.found.begin() + first,
                     answers.found.begin() + first + space.nodes_per_cell, false) > 0)
        missing.push_back(node);
      else
        for (int a = 0; a < space.nodes_per_cell; ++a)
          add(node, cell.shape(domain, space.degree, a, to_point(space.positions[node])),
              &answers.values[(first + a) * width]);
    }
  }
  if (space.comm.any(!missing.empty()))
    throw RunError("the stored fluid does not cover the mesh");
  for (Field *field : fields)
    space.distribute(*field);
}

} // namespace immersa
