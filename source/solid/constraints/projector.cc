#include <immersa/base/text.h>
#include <immersa/linear/conjugate_gradients.h>
#include <immersa/solid/constraints/projector.h>

namespace immersa {

namespace {

std::vector<double> invert_positive(std::vector<double> values) {
  for (double &value : values)
    value = value > 0 ? 1 / value : 0;
  return values;
}

/// On linear elements some patterns of the pressure exert no force, and on P1 many next to none. A
/// share of the diagonal is added to the matrix, so that they stay bounded.
void add_softness(const SolidPartition &part, const VolumeModes &modes,
                  const std::vector<double> &inverse_diagonal, const std::vector<double> &pressure,
                  std::vector<double> &rates) {
  const Element &element = part.mesh.element;
  if (element.degree > 1)
    return;
  // P1's share is large enough to show in the whole volume, unless it spares the mean pressure.
  double sums[2] = {};
  if (element.simplex) {
    for (std::size_t k = 0; k < rates.size(); ++k)
      if (inverse_diagonal[k] > 0 && modes.is_owned(k)) {
        sums[0] += pressure[k] / inverse_diagonal[k];
        sums[1] += 1 / inverse_diagonal[k];
      }
    part.comm.sum(sums, 2);
  }
  const double share = element.simplex ? 1e-4 : 1e-8, mean = sums[1] > 0 ? sums[0] / sums[1] : 0;
  for (std::size_t k = 0; k < rates.size(); ++k)
    if (inverse_diagonal[k] > 0)
      rates[k] += share * (pressure[k] - mean) / inverse_diagonal[k];
}

} // namespace

Projector::Projector(const SolidPartition &partition, NodalValues inverse_mass,
                     std::string solid_name)
    : part(partition), volume_modes(part), name(std::move(solid_name)),
      residual(volume_modes.size()), preconditioned(residual), direction(residual),
      image(residual) {
  set_inverse_mass(std::move(inverse_mass));
}

void Projector::set_inverse_mass(NodalValues inverse_mass) {
  W = std::move(inverse_mass);
  mass = invert_positive(W);
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] *= part.owns_node[i / part.dim()];
}

void Projector::move_to(const NodalValues &displacement) {
  if (part.mesh.is_thin())
    return;
  volume_modes.move_to(displacement);
  inverse_diagonal = invert_positive(volume_modes.compute_diagonal(W));
}

void Projector::extrapolate(Series &series) const {
  series.last.resize(volume_modes.size());
  series.before.resize(volume_modes.size());
  for (std::size_t i = 0; i < volume_modes.size(); ++i) {
    const double guess = 2 * series.last[i] - series.before[i];
    series.before[i] = series.last[i];
    series.last[i] = guess;
  }
}

/// Twice the kinetic energy of the free components.
double Projector::measure(const NodalValues &v) const {
  double sum = 0;
  for (std::size_t i = 0; i < v.size(); ++i)
    sum += mass[i] * v[i] * v[i];
  return part.comm.sum(sum);
}

/// The pressure vanishes on free surfaces, so the iterations grow only with a solid's thickness in
/// cells, and the diagonal is preconditioner enough.
const NodalValues &Projector::solve(const NodalValues &v, const Values &rates, double tolerance,
                                    Series &series) {
  constexpr int max_iterations = 10000, patience = 15;
  if (part.mesh.is_thin()) {
    force.assign(v.size(), 0);
    return force;
  }
  extrapolate(series);
  Values &p = series.last;
  volume_modes.compute_force(p, force);
  for (std::size_t i = 0; i < v.size(); ++i)
    force[i] = v[i] + W[i] * force[i];
  volume_modes.compute_rates(force, residual);
  add_softness(part, volume_modes, inverse_diagonal, p, residual);
  for (std::size_t k = 0; k < p.size(); ++k)
    residual[k] = (rates.empty() ? 0 : rates[k]) - residual[k];

  const double size = measure(v);
  double limit = 0;
  const auto precondition = [&](int iteration) -> std::optional<double> {
    for (std::size_t k = 0; k < p.size(); ++k)
      preconditioned[k] = inverse_diagonal[k] * residual[k];
    const double error = volume_modes.dot(residual, preconditioned);
    if (iteration == 0)
      limit = tolerance * tolerance * std::max(size, error);
    if (iteration == patience) // a thick solid, in which the last digits are dear
      limit *= 1e4;
    return error > limit ? std::optional(error) : std::nullopt;
  };
  const auto multiply = [&](double) {
    volume_modes.compute_force(direction, force);
    for (std::size_t i = 0; i < force.size(); ++i)
      force[i] *= W[i];
    volume_modes.compute_rates(force, image);
    add_softness(part, volume_modes, inverse_diagonal, direction, image);
    return volume_modes.dot(direction, image);
  };
  const KrylovVectors<double> vectors{
      p.size(), p.data(), residual.data(), preconditioned.data(), direction.data(), image.data()};
  if (!conjugate_gradients(vectors, max_iterations, precondition, multiply))
    throw RunError(concat("the volume of solid ", quote(name),
                          " cannot be kept. Check that its tethers leave it room, or give them a "
                          "Stiffness."));
  volume_modes.compute_force(p, force);
  return force;
}

} // namespace immersa
