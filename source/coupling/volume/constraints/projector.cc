#include <immersa/base/text.h>
#include <immersa/coupling/volume/constraints/projector.h>
#include <immersa/linear/conjugate_gradients.h>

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
    : part(partition), volume_modes(part), product(part, volume_modes), name(std::move(solid_name)),
      residual(volume_modes.size()), preconditioned(residual), direction(residual),
      image(residual) {

  W = std::move(inverse_mass);
  product.set_inverse_mass(W);
  mass = invert_positive(W);
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] *= part.owns_node[i / part.dim()];
}

void Projector::move_to(const NodalValues &displacement) {
  if (part.mesh.is_thin())
    return;
  volume_modes.move_to(displacement);
  product.forget_matrices();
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

void Projector::find_residual(const NodalValues &v, const Values &rates, const Values &pressure) {
  volume_modes.compute_force(pressure, force);
  corrected.resize(v.size());
  for (std::size_t i = 0; i < v.size(); ++i)
    corrected[i] = v[i] + W[i] * force[i];
  volume_modes.compute_rates(corrected, residual);
  add_softness(part, volume_modes, inverse_diagonal, pressure, residual);
  for (std::size_t k = 0; k < residual.size(); ++k)
    residual[k] = (rates.empty() ? 0 : rates[k]) - residual[k];
}

/// Takes the residual down as far as single precision can. Returns whether that is enough.
///
/// The pressure vanishes on free surfaces, so the iterations grow only with a solid's thickness in
/// cells, and the diagonal is preconditioner enough.
bool Projector::improve(Values &pressure, Progress &progress) {
  constexpr int max_iterations = 10000, patience = 15;
  constexpr double max_gain = 1e-4;
  double error = 0, first_error = 0;
  const auto precondition = [&](int iteration) -> std::optional<double> {
    for (std::size_t k = 0; k < pressure.size(); ++k)
      preconditioned[k] = inverse_diagonal[k] * residual[k];
    error = volume_modes.dot(residual, preconditioned);
    if (progress.n_iterations == 0)
      progress.limit = std::pow(progress.tolerance, 2) * std::max(progress.size, error);
    if (iteration == 0)
      first_error = error;
    const double least = std::max(progress.limit, max_gain * max_gain * first_error);
    return error > least ? std::optional(error) : std::nullopt;
  };
  const auto multiply = [&](double) {
    ++progress.n_iterations;
    if (progress.n_iterations == patience) // a thick solid, in which the last digits are dear
      progress.limit *= 1e4;
    product.multiply(direction, std::sqrt(error), image);
    add_softness(part, volume_modes, inverse_diagonal, direction, image);
    return volume_modes.dot(direction, image);
  };
  change.assign(pressure.size(), 0);
  const KrylovVectors<double> vectors{change.size(),         change.data(),    residual.data(),
                                      preconditioned.data(), direction.data(), image.data()};
  const std::optional<int> n_iterations =
      conjugate_gradients(vectors, max_iterations - progress.n_iterations, precondition, multiply);
  if (!n_iterations)
    throw RunError(concat("the volume of solid ", quote(name),
                          " cannot be kept. Check that its tethers leave it room, or give them a "
                          "Stiffness."));
  if (*n_iterations > 0) {
    for (std::size_t k = 0; k < change.size(); ++k)
      pressure[k] += change[k];
    product.add_force(change, std::sqrt(first_error), force);
  }
  return !(error > progress.limit);
}

const NodalValues &Projector::solve(const NodalValues &v, const Values &rates, double tolerance,
                                    Series &series) {
  if (part.mesh.is_thin()) {
    force.assign(v.size(), 0);
    return force;
  }
  extrapolate(series);
  Progress progress{tolerance, measure(v)};
  do
    find_residual(v, rates, series.last);
  while (!improve(series.last, progress));
  return force;
}

} // namespace immersa
