#include <immersa/base/memory.h>
#include <immersa/solid/mechanics/mixed_form.h>

namespace immersa {

namespace {

/// Over G. It keeps a continuous pressure determined where the supports alone fix the volume.
constexpr double compressibility = 1e-9;

/// The tangent alone is softened by this share of the Schur complement's diagonal, so that it can
/// be factored in any order.
constexpr double softness = 1e-6;

/// A cell that is held everywhere has no say, and its pressure would have no equation.
bool is_free(const SolidMesh &mesh, int cell, const std::vector<bool> &is_held) {
  for (const int node : mesh.nodes_around(cell))
    for (int d = 0; d < mesh.dim(); ++d)
      if (!is_held[node * mesh.dim() + d])
        return true;
  return false;
}

std::optional<VolumeModes> make_modes(const SolidModel &model, const SolidPartition &part,
                                      MixedForm::Pressure pressure,
                                      const std::vector<bool> &is_held) {
  if (pressure == MixedForm::Pressure::none || part.mesh.is_thin())
    return {};
  if (pressure == MixedForm::Pressure::of_a_run)
    return VolumeModes(part);
  std::vector<int> groups(part.mesh.n_cells(), -1);
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    if (is_free(part.mesh, cell, is_held))
      groups[cell] = model.cell_material[part.global_cells[cell]];
  return VolumeModes(part, groups, model.materials.size());
}

} // namespace

MixedForm::MixedForm(const SolidModel &solid, const SolidPartition &partition,
                     Elasticity &elasticity, Pressure pressure, const NodalValues &start,
                     const std::vector<bool> &is_held)
    : model(solid), part(partition), stress(elasticity),
      modes(make_modes(model, part, pressure, is_held)), n_components(start.size()),
      pressures_per_cell(modes ? modes->functions_per_cell() : 0),
      tangent(stress, part.mesh.element,
              modes ? modes->tabulate(stress.quadrature().points) : std::vector<double>(),
              pressures_per_cell) {
  keep_volumes_of(start);
  make_pattern(is_held);
  if (pressures_per_cell == int(part.mesh.element.corners.size()))
    make_compliances();
  choose_solver();
}

void MixedForm::keep_volumes_of(const NodalValues &displacement) {
  if (!modes)
    return;
  modes->move_to(displacement);
  volumes_to_keep = modes->volumes();
}

void MixedForm::make_pattern(const std::vector<bool> &is_held) {
  const int dim = part.dim();
  pattern.comm = part.comm;
  pattern.entries_per_cell = tangent.size() + part.mesh.reach * dim;
  pattern.points = part.mesh.nodes;
  pattern.dim = dim;
  pattern.sum_shared = [this](std::vector<double> &values) {
    part.sum_shared(values.data(), part.dim());
    if (modes)
      modes->sum_shared(values.data() + n_components);
  };

  const std::vector<int> pressures = modes ? modes->list_entries() : std::vector<int>();
  std::vector<double> uses(n_components + volumes_to_keep.size());
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    if (!is_free(part.mesh, cell, is_held))
      continue;
    cells.push_back(cell);
    for (const int node : part.mesh.nodes_around(cell))
      for (int d = 0; d < dim; ++d)
        pattern.cell_entries.push_back(node * dim + d);
    for (int b = 0; b < pressures_per_cell; ++b)
      pattern.cell_entries.push_back(n_components + pressures[cell * pressures_per_cell + b]);
  }
  for (const int entry : pattern.cell_entries)
    ++uses[entry];
  pattern.sum_shared(uses);
  for (int i = 0; i < int(uses.size()); ++i) {
    const bool is_pressure = i >= n_components;
    pattern.is_unknown.push_back(is_pressure ? uses[i] > 0 : !is_held[i]);
    pattern.is_owned.push_back(is_pressure ? modes->is_owned(i - n_components)
                                           : bool(part.owns_node[i / dim]));
    if (!is_pressure && i % dim == 0)
      valences.push_back(uses[i]);
  }
}

/// Beside a linear displacement, a continuous pressure is stabilized after Hughes, Franca and
/// Balestra (1986).
void MixedForm::make_compliances() {
  const Element &element = part.mesh.element;
  const Quadrature rule = element.quadrature();
  const ShapeTable shapes = element.tabulate(rule.points);
  const ShapeTable hats = element.with_degree(1).tabulate(rule.points);
  const int m = pressures_per_cell;
  compliances.resize(cells.size() * m * m);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const Elasticity::PointData middle =
        stress.describe_point(cells[c], stress.quadrature().size() / 2);
    const double G = middle.factor() * middle.material.law->stabilization_modulus();
    for (int q = 0; q < rule.size(); ++q) {
      const Tensor<double> mapping = part.mesh.jacobian(cells[c], shapes, q);
      const Tensor<double> pull = inverse_transpose(mapping);
      const double volume = determinant(mapping);
      const double tau = element.degree == 1 ? std::pow(volume, 2.0 / element.dim) / 12 : 0;
      for (int a = 0; a < m; ++a)
        for (int b = 0; b < m; ++b)
          compliances[(c * m + a) * m + b] +=
              rule.weights[q] * volume / G *
              (tau * dot(pull * hats.gradients[q * m + a], pull * hats.gradients[q * m + b]) +
               compressibility * hats.values[q * m + a] * hats.values[q * m + b]);
    }
  }
}

void MixedForm::choose_solver() {
  constexpr double max_bytes = 4e9;
  using Choice = Dynamics::Solver;
  if (model.dynamics.solver != Choice::multigrid)
    solver = make_factorization(pattern, model.dynamics.solver == Choice::direct
                                             ? infinity
                                             : std::min(max_bytes, available_memory() / 4));
  is_iterative = !solver;
  if (is_iterative)
    solver = make_multigrid_solver(pattern);

  const double points = part.comm.max(1.0 * cells.size() * stress.quadrature().size());
  const CellSolver::Cost products = solver->cost();
  work = {points * (1e-6 + 3e-8 * tangent.size()) + 1e-10 * products.set_matrix,
          points * 2e-9 * tangent.size() + 6e-10 * products.solve};
}

std::optional<Fault> MixedForm::compute_residual(double time, const std::vector<double> &state,
                                                 NodalValues force, std::vector<double> &residual) {
  std::optional<Fault> fault = stress.add_force(time, state, force);
  part.sum_shared(force.data(), part.dim());
  residual = std::move(force);
  if (!modes)
    return fault;

  NodalValues of_pressure;
  modes->move_to(state);
  modes->compute_force({state.begin() + n_components, state.end()}, of_pressure);
  for (int i = 0; i < n_components; ++i)
    residual[i] += of_pressure[i];
  residual.resize(size());
  if (const int m = pressures_per_cell; m == int(part.mesh.element.corners.size())) {
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const int *entries = pattern.entries_of(c) + pattern.entries_per_cell - m;
      for (int a = 0; a < m; ++a)
        for (int b = 0; b < m; ++b)
          residual[entries[a]] += compliances[(c * m + a) * m + b] * state[entries[b]];
    }
    modes->sum_shared(residual.data() + n_components);
  }
  for (std::size_t k = 0; k < volumes_to_keep.size(); ++k)
    residual[n_components + k] += modes->volumes()[k] - volumes_to_keep[k];
  return fault;
}

/// `cell` is the pattern's.
void MixedForm::compute_cell(int cell, const std::vector<double> &state, const Stiffness &others,
                             double *matrix) const {
  const int n = pattern.entries_per_cell, m = pressures_per_cell, dim = part.dim();
  const int *entries = pattern.entries_of(cell);
  std::vector<double> values(n);
  for (int i = 0; i < n; ++i)
    values[i] = state[entries[i]];
  if (part.mesh.is_thin()) { // the reached nodes get only the springs and the blocks
    const int size = tangent.size();
    std::vector<double> own(std::size_t(size) * size);
    if (!part.mesh.is_of_points())
      tangent.compute(cells[cell], values, 0, own.data());
    std::fill_n(matrix, n * n, 0.0);
    for (int i = 0; i < size * size; ++i)
      matrix[i / size * n + i % size] = own[i];
  } else
    tangent.compute(cells[cell], values, others.viscosity, matrix);
  for (int i = 0; i < n - m && !others.springs.empty(); ++i)
    matrix[i * n + i] += others.springs[entries[i] / dim] / valences[entries[i] / dim];
  for (int a = 0; a < m; ++a) {
    double *row = matrix + std::size_t(n - m + a) * n;
    for (int i = 0; i < n - m; ++i)
      row[n - m + a] -= softness * row[i] * row[i] / std::abs(matrix[i * n + i]);
    for (int b = 0; b < m && !compliances.empty(); ++b)
      row[n - m + b] -= compliances[(std::size_t(cell) * m + a) * m + b];
  }
}

bool MixedForm::linearize(const std::vector<double> &state, Stiffness others) {
  return solver->set_matrix(
      {[&](int cell, double *matrix) { compute_cell(cell, state, others, matrix); },
       std::move(others.blocks)});
}

std::vector<double> MixedForm::pressures_of(const std::vector<double> &state) const {
  if (!modes)
    return std::vector<double>(part.mesh.n_cells());
  return modes->evaluate_in_cells({state.begin() + n_components, state.end()});
}

} // namespace immersa
