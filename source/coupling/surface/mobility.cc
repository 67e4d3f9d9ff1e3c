#include <immersa/coupling/surface/mobility.h>

#include <immersa/input/sampling.h>
#include <immersa/linear/lanczos.h>

#include <Eigen/Eigenvalues>

#include <immersa/fluid/operators/line_matrices.h>
#include <numeric>

namespace immersa {

namespace {

using Setting = Mobility::Setting;

SkinValues make_zeros(const Setting &setting) {
  return {std::vector<double>(setting.skin.patches.size()),
          std::vector<Point>(setting.areas.size()), std::vector<Point>(setting.n_inner_points)};
}

/// The largest eigenvalue of the fluid's answer to tractions, over the crowding's weights.
double measure_patches(const Setting &setting) {
  using Vector = SymmetricProduct::Vector; // the patches' values, and then the grips' vectors
  const std::size_t n_patches = setting.skin.patches.size(), n_grips = setting.areas.size();
  const auto to_loads = [&](Vector rates) {
    for (std::size_t grip = 0; grip < n_grips; ++grip) {
      Point velocity{rates[1][3 * grip], rates[1][3 * grip + 1], rates[1][3 * grip + 2]};
      if (grip < n_patches) {
        rates[0][grip] /=
            setting.areas[grip] * setting.weights[grip] * setting.skin.find_normal_share(grip);
        velocity = along_surface(velocity, setting.skin.normal_of(grip));
      }
      for (int d = 0; d < 3; ++d)
        rates[1][3 * grip + d] = setting.areas[grip] / setting.weights[grip] * velocity[d];
    }
    return rates;
  };
  const auto to_rates = [&](Vector vector) {
    SkinValues loads = make_zeros(setting);
    loads.normal = vector[0];
    for (std::size_t i = 0; i < 3 * n_grips; ++i)
      loads.grips[i / 3][i % 3] = vector[1][i];
    setting.transfer.spread(loads, setting.fluid.force());
    const SkinValues rates = setting.transfer.measure(
        setting.fluid.respond(std::vector<double>(setting.fluid.state.ports.size()), 1e-3)
            .velocity);
    vector[0] = rates.normal;
    for (std::size_t i = 0; i < 3 * n_grips; ++i)
      vector[1][i] = rates.grips[i / 3][i % 3];
    return vector;
  };
  const auto multiply = [](const Vector &a, const Vector &b) {
    return std::inner_product(a[0].begin(), a[0].end(), b[0].begin(), 0.0) +
           std::inner_product(a[1].begin(), a[1].end(), b[1].begin(), 0.0);
  };

  Vector start{std::vector<double>(n_patches), std::vector<double>(3 * n_grips)};
  const auto noise = [](std::size_t i) { return irregular_fraction(i * i % 1000003) - 0.3; };
  for (std::size_t patch = 0; patch < n_patches; ++patch)
    start[0][patch] = setting.areas[patch] * noise(patch + 1);
  for (std::size_t i = 0; i < 3 * n_grips; ++i)
    start[1][i] = int(i % 3) < setting.skin.domain.dim ? noise(n_patches + i + 1) : 0;
  return estimate_largest_eigenvalue({to_loads, to_rates, multiply}, to_loads(start));
}

Eigen::MatrixXd measure_columns(const Setting &setting) {
  const int n_hats = setting.hats.size(), n_ports = setting.fluid.state.ports.size();
  Eigen::MatrixXd matrix(n_hats + n_ports, n_hats + n_ports);
  for (int column = 0; column < matrix.cols(); ++column) {
    std::vector<double> unit(matrix.cols());
    unit[column] = 1;
    SkinValues loads = make_zeros(setting);
    loads.normal = setting.hats.expand(unit);
    setting.transfer.spread(loads, setting.fluid.force());
    const Fluid::Response &response =
        setting.fluid.respond({unit.begin() + n_hats, unit.end()}, 1e-7);
    const std::vector<double> fluxes =
        setting.hats.weigh(setting.transfer.measure(response.velocity).normal);
    matrix.col(column) << Eigen::VectorXd::Map(fluxes.data(), n_hats),
        Eigen::VectorXd::Map(response.ports.data(), n_ports);
  }
  return matrix;
}

/// Of the groups' uniform pressures, the combinations that move no fluid and that no source feels.
std::vector<std::vector<double>> find_idle_modes(const Setting &setting,
                                                 const Eigen::MatrixXd &matrix, double scale) {
  const SmoothPressures &hats = setting.hats;
  const std::vector<double> hat_areas = hats.weigh(setting.areas);
  std::map<int, int> columns;
  for (const int sheet : hats.sheets)
    if (setting.groups[sheet] >= 0)
      columns.emplace(setting.groups[sheet], columns.size());
  if (columns.empty())
    return {};
  Eigen::MatrixXd uniform = Eigen::MatrixXd::Zero(matrix.rows(), columns.size());
  Eigen::VectorXd areas = Eigen::VectorXd::Zero(columns.size());
  for (int hat = 0; hat < hats.size(); ++hat)
    if (const auto own = columns.find(setting.groups[hats.sheets[hat]]); own != columns.end()) {
      uniform(hat, own->second) = 1;
      areas[own->second] += hat_areas[hat];
    }
  const Eigen::VectorXd factors = areas.cwiseSqrt().cwiseInverse();
  uniform *= factors.asDiagonal();

  const Eigen::MatrixXd answers = matrix * uniform;
  Eigen::MatrixXd form = uniform.transpose() * answers / scale;
  const FluidSettings &fluid = setting.fluid.settings;
  for (std::size_t k = 0; k < fluid.ports.size(); ++k)
    if (const auto felt = answers.row(hats.size() + k); fluid.ports[k].is_source())
      form += areas.minCoeff() * felt.transpose() * felt;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes((form + form.transpose()) / 2);

  const bool is_iterative = setting.fluid.projection().solver().is_iterative();
  const double noise = std::clamp(is_iterative ? 10 * fluid.solver_tolerance : 0, 1e-10, 1e-5);
  std::vector<std::vector<double>> idle;
  for (int i = 0; i < form.rows() && modes.eigenvalues()[i] < noise; ++i) {
    std::vector<double> &mode = idle.emplace_back(setting.groups.size());
    for (std::size_t sheet = 0; sheet < mode.size(); ++sheet)
      if (const auto own = columns.find(setting.groups[sheet]); own != columns.end())
        mode[sheet] = factors[own->second] * modes.eigenvectors()(own->second, i);
  }
  return idle;
}

Mobility::Occasion describe_for_patches(const Fluid &fluid, double dt) {
  return {dt, 1 + fluid.viscous_stiffness()};
}

/// A pressure of the wave number k on a plane moves the fluid by about 1 / (1 + x + 2 x^2) of what
/// it would without viscosity, where x is k times the depth to which that acts in a step. The
/// narrowest hats have k = 1 / h. Their mobility must not be overrated much: a vessel's inertia
/// would be underrated as much, and its flow would overshoot.
Mobility::Occasion describe_for_hats(const Fluid &fluid, double dt) {
  const double square =
      fluid.viscous_stiffness() / (line::largest_eigenvalue * fluid.mesh.domain.dim);
  return {dt, 1 + std::sqrt(square) + 2 * square};
}

void update_patches(Mobility &mobility, const Setting &setting) {
  const Fluid &fluid = setting.fluid;
  mobility.for_patches = describe_for_patches(fluid, setting.dt);
  // Skins that lie on a wall may move no fluid at all.
  const double least =
      setting.dt / (fluid.settings.density * fluid.mesh.domain.min_h()) / mobility.for_patches.drag;
  mobility.of_patches = std::max(measure_patches(setting), least);
}

} // namespace

void Mobility::measure(const Setting &setting) {
  update_patches(*this, setting);
  for_hats = describe_for_hats(setting.fluid, setting.dt);
  centers = setting.skin.shape.centers;
  const Eigen::MatrixXd columns = measure_columns(setting);
  matrix.assign(columns.data(), columns.data() + columns.size());
  idle_modes = find_idle_modes(setting, columns, of_patches);
}

void Mobility::keep_up(const Setting &setting) {
  constexpr int steps_per_solve = 4, solves_for_patches = 12;
  const std::size_t n = setting.hats.size() + setting.fluid.state.ports.size();
  const auto is_due = [](const Occasion &then, const Occasion &now, bool is_cheap) {
    return std::abs(std::log(now.drag / then.drag)) > (is_cheap ? 0.1 : std::log(2));
  };
  const bool is_cheap = for_hats.age > steps_per_solve * (solves_for_patches + int(n));
  if (for_hats.step == 0 || matrix.size() != n * n ||
      is_due(for_hats, describe_for_hats(setting.fluid, setting.dt), is_cheap) ||
      (is_cheap && setting.skin.find_farthest_move(centers) > 0.25))
    measure(setting);
  else if (is_due(for_patches, describe_for_patches(setting.fluid, setting.dt),
                  for_patches.age > 4 * steps_per_solve * solves_for_patches))
    update_patches(*this, setting);
}

double Mobility::estimate_for_patches(const Fluid &fluid, double dt) const {
  return of_patches * for_patches.find_growth(describe_for_patches(fluid, dt));
}

double Mobility::find_growth_for_hats(const Fluid &fluid, double dt) const {
  return for_hats.find_growth(describe_for_hats(fluid, dt));
}

} // namespace immersa
