#include <immersa/fluid/transfer.h>

#include <numeric>
#include <unordered_map>

namespace immersa {

Records to_records(const NodeSpace &space, const Field &now, const Field &before) {
  Records records{2 * now.n_components()};
  records.keys.reserve(space.size());
  records.values.reserve(space.size() * records.width);
  for (std::size_t node = 0; node < space.size(); ++node)
    if (space.is_owned[node]) {
      records.keys.push_back(key_of(space.positions[node]));
      for (const Field *field : {&now, &before})
        for (int c = 0; c < now.n_components(); ++c)
          records.values.push_back((*field)[c][node]);
    }
  return records;
}

void from_records(Records records, const Domain &domain, const NodeSpace &space, Field &now,
                  Field &before) {
  const Dictionary old(space.comm, std::move(records));
  const int n = now.n_components();
  const auto add = [&](std::size_t node, double weight, const double *row) {
    for (int c = 0; c < n; ++c) {
      now[c][node] += weight * row[c];
      before[c][node] += weight * row[n + c];
    }
  };
  now.set_zero();
  before.set_zero();

  std::vector<Key> keys(space.size());
  std::transform(space.positions.begin(), space.positions.end(), keys.begin(), key_of);
  Dictionary::Answers answers = old.find(keys);
  std::vector<std::size_t> missing;
  for (std::size_t node = 0; node < space.size(); ++node)
    if (answers.found[node])
      add(node, 1, &answers.values[node * 2 * n]);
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
              &answers.values[(first + a) * 2 * n]);
    }
  }
  if (space.comm.any(!missing.empty()))
    throw RunError("the stored fluid does not cover the mesh");
  space.distribute(now);
  space.distribute(before);
}

} // namespace immersa
