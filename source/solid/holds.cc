#include <immersa/solid/holds.h>

namespace immersa {

namespace {

std::vector<bool> find_positive(const NodalValues &values) {
  std::vector<bool> is_positive(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    is_positive[i] = values[i] > 0;
  return is_positive;
}

} // namespace

Holds::Holds(const SolidPartition &partition, const std::vector<Tether> &all_tethers)
    : traction(std::size_t(partition.n_nodes()) * partition.dim()), part(partition),
      tethers(all_tethers), areas(sum_areas(false)), moves(true) {
  find_targets(0);
  moves = std::any_of(tethers.begin(), tethers.end(),
                      [](const Tether &tether) { return tether.is_exact() && tether.moves(); });
}

NodalValues Holds::sum_areas(bool only_walls) const {
  NodalValues sums(traction.size());
  for (const Tether &tether : tethers)
    if (tether.is_exact() && (tether.is_wall() || !only_walls))
      tether.add_weights(sums);
  part.sum_shared(sums.data(), part.dim());
  return sums;
}

std::vector<bool> Holds::list_held() const {
  return find_positive(areas);
}

std::vector<bool> Holds::list_held_by_walls() const {
  return find_positive(sum_areas(true));
}

const NodalValues &Holds::find_targets(double time) {
  if (!moves)
    return targets;
  targets.assign(areas.size(), 0);
  for (const Tether &tether : tethers)
    if (tether.is_exact())
      tether.add_targets(time, 1, targets);
  part.sum_shared(targets.data(), part.dim());
  for (std::size_t i = 0; i < targets.size(); ++i)
    if (is_held(i))
      targets[i] /= areas[i];
  return targets;
}

void Holds::hold(double time, NodalValues &displacement) {
  find_targets(time);
  for (std::size_t i = 0; i < areas.size(); ++i)
    if (is_held(i))
      displacement[i] = targets[i];
}

void Holds::note_reactions(const NodalValues &force) {
  for (std::size_t i = 0; i < areas.size(); ++i)
    if (is_held(i))
      traction[i] = -force[i] / areas[i];
}

} // namespace immersa
