#include <immersa/equilibrium/mixed_form.h>

namespace immersa {

namespace {

/// Keeps the pressure determined where the supports alone fix the volume.
constexpr double compressibility = 1e-9;

/// The derivative of cofactor(F)[i][j] by F[k][l].
double cofactor_slope(const Tensor<double> &F, int i, int j, int k, int l) {
  if (i == k || j == l)
    return 0;
  const bool cyclic_rows = k == (i + 1) % 3, cyclic_columns = l == (j + 1) % 3;
  return (cyclic_rows == cyclic_columns ? 1 : -1) * F[3 - i - k][3 - j - l];
}

/// Directions are those at the end. A scalar, such as a rest length, goes there from 1.
std::vector<double> law_fields(const Material &material, const Point &X,
                               const std::vector<double> &arrays, double end, double fraction) {
  std::vector<double> values(material.n_field_values);
  material.evaluate_fields(X, end, values.data(), arrays.data());
  for (const LawInput::Field &field : material.fields)
    if (!field.is_direction)
      values[field.offset] = std::pow(values[field.offset], fraction);
  return values;
}

} // namespace

MixedForm::MixedForm(const SolidModel &solid, const SolidPartition &partition,
                     const Supports &solid_supports, double end_time)
    : model(solid), part(partition), supports(solid_supports), end(end_time),
      rule(part.mesh.element.quadrature()), shapes(part.mesh.element.tabulate(rule.points)),
      hats(part.mesh.element.with_degree(1).tabulate(rule.points)) {
  const SolidMesh &whole = model.mesh;
  std::vector<int> all(whole.nodes.size() * width());
  for (std::size_t node = 0; node < whole.nodes.size(); ++node)
    for (int d = 0; d < part.dim(); ++d)
      all[node * width() + d] = supports.holder(node, d) < 0;
  for (int cell = 0; cell < whole.n_cells(); ++cell)
    if (is_free(cell))
      for (const int a : whole.element.corners)
        all[whole.nodes_of(cell)[a] * width() + part.dim() + model.cell_material[cell]] = 1;
  for (int &entry : all)
    entry = entry ? n_global++ : -1;
  for (const int node : part.global_nodes)
    numbers.insert(numbers.end(), all.begin() + node * width(), all.begin() + (node + 1) * width());

  for (const ForceModel &make : model.forces)
    forces.push_back(make(part));
}

/// A cell that is held everywhere has no say, and its pressure would have no equation.
bool MixedForm::is_free(int global_cell) const {
  for (int a = 0; a < shapes.n_nodes; ++a)
    for (int d = 0; d < part.dim(); ++d)
      if (supports.holder(model.mesh.nodes_of(global_cell)[a], d) < 0)
        return true;
  return false;
}

NodalValues MixedForm::displacement_of(const NodalValues &state) const {
  NodalValues displacement;
  for (std::size_t first = 0; first < state.size(); first += width())
    displacement.insert(displacement.end(), &state[first], &state[first] + part.dim());
  return displacement;
}

std::vector<double> MixedForm::pressures_of(const NodalValues &state) const {
  std::vector<double> means(part.mesh.n_cells());
  for (int cell = 0; cell < part.mesh.n_cells() && !model.is_rigid(); ++cell) {
    const std::vector<int> entries = start_cell(cell).entries;
    for (auto entry = entries.end() - hats.n_nodes; entry != entries.end(); ++entry)
      means[cell] += state[*entry] / hats.n_nodes;
  }
  return means;
}

MixedForm::Local MixedForm::start_cell(int cell) const {
  Local local;
  const int *nodes = part.mesh.nodes_of(cell);
  for (int a = 0; a < shapes.n_nodes; ++a)
    for (int d = 0; d < part.dim(); ++d)
      local.entries.push_back(nodes[a] * width() + d);
  for (const int a : part.mesh.element.corners)
    local.entries.push_back(nodes[a] * width() + part.dim() +
                            model.cell_material[part.global_cells[cell]]);
  local.residual.resize(local.entries.size());
  local.tangent.resize(local.entries.size() * local.entries.size());
  return local;
}

bool MixedForm::integrate_cell(int cell, const NodalValues &state, double fraction,
                               Local &local) const {
  const Material &material = model.materials[model.cell_material[part.global_cells[cell]]];
  const int dim = part.dim(), n = shapes.n_nodes, m = hats.n_nodes, first_pressure = n * dim,
            size = first_pressure + m;
  const auto K = [&](int row, int column) -> double & {
    return local.tangent[row * size + column];
  };
  std::vector<Point> slopes(n), hat_slopes(m);

  for (int q = 0; q < rule.size(); ++q) {
    const Tensor<double> mapping = part.mesh.jacobian(cell, shapes, q),
                         pull = inverse_transpose(mapping);
    const double w = rule.weights[q] * determinant(mapping), *hat = &hats.values[q * m];
    Tensor<double> F = identity<double>();
    for (int a = 0; a < n; ++a) {
      slopes[a] = pull * shapes.gradients[q * n + a];
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          F[i][j] += state[local.entries[a * dim + i]] * slopes[a][j];
    }
    if (!(determinant(F) > 0))
      return false;
    double p = 0;
    for (int b = 0; b < m; ++b) {
      p += hat[b] * state[local.entries[first_pressure + b]];
      hat_slopes[b] = pull * hats.gradients[q * m + b];
    }

    const std::vector<double> fields =
        law_fields(material, part.mesh.position(cell, shapes, q),
                   part.mesh.array_values(cell, shapes, q), end, fraction);
    const double factor = material.factor_offset ? fields[*material.factor_offset] : 1;
    const double G = factor * material.law->stabilization_modulus();
    const Linearization law =
        material.law->linearize(Formulation::modified_invariants, F, fields.data());
    const Tensor<double> H = cofactor(F), P = factor * law.stress - p * H;
    for (int i = 0; i < dim; ++i) {
      Tensor<double> stiffness[3]; // [j][k][l] = dP_ij / dF_kl
      for (int j = 0; j < 3; ++j)
        stiffness[j] = factor * law.derivative[i][j] - p * make_tensor<double>([&](int k, int l) {
                                                         return cofactor_slope(F, i, j, k, l);
                                                       });
      for (int a = 0; a < n; ++a) {
        const int row = a * dim + i;
        const Point g = w * slopes[a];
        const Tensor<double> tested =
            g[0] * stiffness[0] + g[1] * stiffness[1] + g[2] * stiffness[2];
        local.residual[row] += (P * g)[i];
        for (int b = 0; b < n; ++b) {
          const Point column = tested * slopes[b];
          for (int k = 0; k < dim; ++k)
            K(row, b * dim + k) += column[k];
        }
        for (int b = 0; b < m; ++b)
          K(first_pressure + b, row) = K(row, first_pressure + b) -= hat[b] * (H * g)[i];
      }
    }

    const double tau =
        part.mesh.element.degree == 1 ? std::pow(determinant(mapping), 2.0 / dim) / (12 * G) : 0;
    for (int a = 0; a < m; ++a) {
      local.residual[first_pressure + a] -= w * hat[a] * (determinant(F) - 1);
      for (int b = 0; b < m; ++b) {
        const double entry =
            w * (tau * dot(hat_slopes[a], hat_slopes[b]) + compressibility / G * hat[a] * hat[b]);
        K(first_pressure + a, first_pressure + b) -= entry;
        local.residual[first_pressure + a] -= entry * state[local.entries[first_pressure + b]];
      }
    }
  }
  return true;
}

void MixedForm::add_forces(const NodalValues &state, const NodalValues &jump, double fraction,
                           System &system) {
  const int dim = part.dim();
  const NodalValues displacement = displacement_of(state);
  for (const std::unique_ptr<Force> &force : forces) {
    const double share = force->has_potential() ? 1 : fraction;
    NodalValues nodal(displacement.size());
    force->add_force(end, displacement, nodal);
    for (std::size_t i = 0; i < nodal.size(); ++i)
      system.residual[i / dim * width() + i % dim] -= share * nodal[i];

    force->add_stiffness(displacement,
                         [&](const std::vector<int> &nodes, const std::vector<double> &matrix) {
                           Local local{{}, std::vector<double>(dim * nodes.size()), matrix};
                           for (const int node : nodes)
                             for (int d = 0; d < dim; ++d)
                               local.entries.push_back(node * width() + d);
                           for (double &entry : local.tangent)
                             entry *= share;
                           scatter(local, jump, system);
                         });
  }
}

void MixedForm::scatter(const Local &local, const NodalValues &jump, System &system) const {
  const std::size_t size = local.entries.size();
  for (std::size_t i = 0; i < size; ++i) {
    const int row = local.entries[i];
    system.residual[row] += local.residual[i];
    if (numbers[row] < 0)
      continue;
    for (std::size_t j = 0; j < size; ++j)
      if (const int column = local.entries[j]; numbers[column] >= 0)
        system.tangent.add(numbers[column], local.tangent[i * size + j]);
      else
        system.residual[row] += local.tangent[i * size + j] * jump[column];
    system.tangent.end_row(numbers[row]);
  }
}

MixedForm::System MixedForm::linearize(const NodalValues &state, const NodalValues &jump,
                                       double fraction) {
  System system{NodalValues(state.size()), {}, true};
  for (int cell = 0; cell < part.mesh.n_cells() && system.is_valid; ++cell)
    if (is_free(part.global_cells[cell])) {
      Local local = start_cell(cell);
      system.is_valid = integrate_cell(cell, state, fraction, local);
      scatter(local, jump, system);
    }

  add_forces(state, jump, fraction, system);
  part.sum_shared(system.residual.data(), width());

  const auto is_finite = [](double value) { return std::isfinite(value); };
  system.is_valid = !part.comm.any(
      !system.is_valid || !std::all_of(system.residual.begin(), system.residual.end(), is_finite));
  return system;
}

} // namespace immersa
