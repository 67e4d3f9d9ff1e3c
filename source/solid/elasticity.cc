#include <immersa/base/text.h>
#include <immersa/solid/cell_gradients.h>
#include <immersa/solid/elasticity.h>
#include <immersa/solid/thin/tangents.h>

namespace immersa {

namespace {

/// Gram-Schmidt on 1 and, for Q2, the unit coordinates.
std::vector<Simd> orthonormal_modes(const Element &element, const Quadrature &rule,
                                    const std::vector<Simd> &weights) {
  const int n = rule.size(),
            n_modes = element.degree == 2 && !element.simplex ? element.dim + 1 : 1;
  std::vector<Simd> modes(n_modes * n);
  const auto inner = [&](int a, int b) {
    Simd sum{};
    for (int q = 0; q < n; ++q)
      sum += weights[q] * modes[a * n + q] * modes[b * n + q];
    return sum;
  };
  for (int m = 0; m < n_modes; ++m) {
    for (int q = 0; q < n; ++q)
      modes[m * n + q] = broadcast(m == 0 ? 1 : rule.points[q][m - 1]);
    for (int earlier = 0; earlier < m; ++earlier) {
      const Simd overlap = inner(m, earlier);
      for (int q = 0; q < n; ++q)
        modes[m * n + q] -= overlap * modes[earlier * n + q];
    }
    const Simd length = sqrt(inner(m, m));
    for (int q = 0; q < n; ++q)
      modes[m * n + q] /= length;
  }
  return modes;
}

} // namespace

Elasticity::Elasticity(const SolidModel &solid, const SolidPartition &partition)
    : model(solid), part(partition) {
  const Element &element = part.mesh.element;
  rule = element.name() == "P1" ? simplex_quadrature(element.dim, 1) : element.quadrature();
  shapes = element.tabulate(rule.points);

  std::map<int, std::vector<int>> cells_of_material;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    cells_of_material[solid.cell_material[part.global_cells[cell]]].push_back(cell);
  for (const auto &[m, cells] : cells_of_material)
    for (CellBatch &batch : make_batches(cells, element.n_nodes(), part.mesh.cell_nodes))
      batches.push_back(make_batch(std::move(batch), m < 0 ? nullptr : &solid.materials[m]));
  slots.resize(part.mesh.n_cells());
  for (std::size_t b = 0; b < batches.size(); ++b)
    for (int lane = 0; lane < batches[b].cells.n_lanes; ++lane)
      slots[batches[b].cells.cells[lane]] = b * simd_width + lane;
}

void Elasticity::set_geometry(const std::vector<Tensor<Simd>> &jacobians, Batch &batch) const {
  batch.geometry.clear();
  std::vector<Simd> weights;
  for (const Tensor<Simd> &G : jacobians) {
    const Tensor<Simd> inverse = transpose(inverse_transpose(G));
    for (int i = 0; i < part.dim(); ++i)
      batch.geometry.insert(batch.geometry.end(), inverse[i], inverse[i] + part.dim());
    weights.push_back(determinant(G) * rule.weights[weights.size()]);
    batch.geometry.push_back(weights.back());
  }
  if (batch.material && batch.material->reduced_integration)
    batch.modes = orthonormal_modes(part.mesh.element, rule, weights);
}

Elasticity::Batch Elasticity::make_batch(CellBatch cells, const Material *material) const {
  Batch batch{std::move(cells), material, {}, {}, {}, {}, {}};
  const std::vector<Tensor<Simd>> jacobians = compute_jacobians(part.mesh, batch.cells, shapes);
  set_geometry(jacobians, batch);
  if (part.mesh.is_thin())
    batch.prestrain = {project_on_tangents(jacobians[0], part.mesh.element)};
  if (material && material->n_field_values > 0) {
    for (int q = 0; q < rule.size(); ++q)
      for (const int cell : batch.cells.cells) {
        batch.positions.push_back(part.mesh.position(cell, shapes, q));
        if (material->uses_arrays())
          for (const double value : part.mesh.array_values(cell, shapes, q))
            batch.arrays.push_back(value);
      }
    batch.fields.resize(rule.size() * material->n_field_values);
    evaluate_fields(batch, field_time, true);
  }
  return batch;
}

void Elasticity::evaluate_fields(const Batch &batch, double time, bool all) const {
  const std::size_t n_arrays = batch.arrays.size() / batch.positions.size();
  for (const LawInput::Field &field : batch.material->fields) {
    if (!all && !field.expression.varies_in_time())
      continue;
    const bool uniform = !field.expression.varies_in_space();
    double values[3];
    for (std::size_t i = 0; i < batch.positions.size(); ++i) {
      const double *arrays = batch.arrays.data() + i * n_arrays;
      if ((i == 0 || !uniform) &&
          !evaluate_field(field, batch.positions[i], time, values, arrays)) {
        invalid_position = batch.positions[i];
        const std::string cause = field.expression.explain();
        field_message = concat(field.expression.origin(), ": ",
                               !cause.empty()    ? cause + ","
                               : field.is_stress ? "the value is not finite"
                                                 : "the value is zero, negative or not finite",
                               " at ", to_string(invalid_position, part.dim()), ", t = ", time);
      }
      Simd *at = &batch.fields[i / simd_width * batch.material->n_field_values + field.offset];
      for (int c = 0; c < (field.is_direction ? 3 : 1); ++c)
        at[c][i % simd_width] = field.is_direction || field_power == 1 ? values[c]
                                : field.is_stress                      ? field_power * values[c]
                                                  : std::pow(values[c], field_power);
    }
    for (std::size_t q = 0; field.is_direction && q < batch.prestrain.size(); ++q) {
      Simd *at = &batch.fields[q * batch.material->n_field_values + field.offset];
      const Tensor<Simd> &F = batch.prestrain[q];
      const Vector<Simd> given{at[0], at[1], at[2]};
      const Vector<Simd> pulled =
          (part.mesh.is_thin() ? find_tangent_inverse(batch) : transpose(cofactor(F))) * given;
      // A thin solid's fibres lie in it. A direction across it, as of a sheet, stays.
      const Simd square = dot(pulled, pulled);
      for (int c = 0; c < 3; ++c)
        at[c] = square > (part.mesh.is_thin() ? 0.25 : 0.0) ? pulled[c] / sqrt(square) : given[c];
    }
  }
}

void Elasticity::set_time(double time) const {
  if (std::exchange(field_time, time) != time)
    for (const Batch &batch : batches)
      if (!batch.fields.empty())
        evaluate_fields(batch, time, false);
}

void Elasticity::set_field_power(double power) {
  field_power = power;
  for (const Batch &batch : batches)
    if (!batch.fields.empty())
      evaluate_fields(batch, field_time, true);
}

Elasticity::PointData Elasticity::describe_point(int cell, int q) const {
  const Batch &batch = batches[slots[cell] / simd_width];
  const int lane = slots[cell] % simd_width, dim = part.dim();
  PointData point{*batch.material, {}, identity<double>(), weight(batch, q)[lane], {}, {}};
  if (!batch.prestrain.empty())
    point.prestrain =
        make_tensor<double>([&](int i, int j) { return batch.prestrain[q][i][j][lane]; });
  for (int k = 0; k < dim; ++k)
    for (int j = 0; j < dim; ++j)
      point.pull[j][k] = batch.geometry[q * (dim * dim + 1) + k * dim + j][lane];
  for (int i = 0, n = batch.material->n_field_values; i < n; ++i)
    point.fields.push_back(batch.fields[q * n + i][lane]);
  for (std::size_t i = q; i < batch.modes.size(); i += rule.size())
    point.modes.push_back(batch.modes[i][lane]);
  return point;
}

std::vector<SampledField> Elasticity::sample_changing_fields() const {
  std::vector<SampledField> fields;
  for (const Material &material : model.materials) {
    std::vector<Point> positions;
    std::vector<double> arrays;
    for (const Batch &batch : batches)
      if (batch.material == &material && material.varies_in_time()) {
        positions.insert(positions.end(), batch.positions.begin(), batch.positions.end());
        arrays.insert(arrays.end(), batch.arrays.begin(), batch.arrays.end());
      }
    for (const LawInput::Field &field : material.fields)
      if (field.expression.varies_in_time())
        fields.emplace_back(field.expression, positions, arrays);
  }
  return fields;
}

/// The material's `Modulus factor`.
Simd Elasticity::factor(const Batch &batch, int q) const {
  const Material &material = *batch.material;
  return material.factor_offset
             ? batch.fields[q * material.n_field_values + *material.factor_offset]
             : broadcast(1);
}

Simd Elasticity::weight(const Batch &batch, int q) const {
  return batch.geometry[(q + 1) * (part.dim() * part.dim() + 1) - 1];
}

void Elasticity::project(const Batch &batch, Simd *values) const {
  const int n = rule.size(), n_modes = batch.modes.size() / n;
  if (n_modes == 0)
    return;
  Simd amplitudes[4] = {};
  for (int q = 0; q < n; ++q)
    for (int m = 0; m < n_modes; ++m)
      amplitudes[m] += weight(batch, q) * values[q] * batch.modes[m * n + q];
  for (int q = 0; q < n; ++q) {
    values[q] = Simd{};
    for (int m = 0; m < n_modes; ++m)
      values[q] += amplitudes[m] * batch.modes[m * n + q];
  }
}

/// The gradient of a field at each point; for a displacement, that of the deformation.
template <int dim>
void Elasticity::differentiate(const Batch &batch, const NodalValues &field, bool is_displacement,
                               Tensor<Simd> *result) const {
  Simd u[max_cell_nodes * dim];
  batch.cells.gather<dim>(field.data(), u);
  CellSlopes<dim> slopes;
  differentiate_in_cell<dim>(shapes, u, slopes);
  for (int q = 0, n_points = rule.size(); q < n_points; ++q) {
    const Simd *inverse = &batch.geometry[q * (dim * dim + 1)];
    Tensor<Simd> F = !is_displacement          ? Tensor<Simd>{}
                     : batch.prestrain.empty() ? identity<Simd>()
                                               : batch.prestrain[q];
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        for (int k = 0; k < dim; ++k)
          F[i][j] += slopes[i][k][q] * inverse[k * dim + j];
    result[q] = F;
  }
}

template <int dim>
void Elasticity::evaluate(const Batch &batch, const NodalValues &displacement,
                          Points &points) const {
  const int n_points = rule.size();
  differentiate<dim>(batch, displacement, true, points.F);
  for (int q = 0; q < n_points; ++q)
    points.J[q] = points.projected_J[q] =
        part.mesh.is_thin() ? measure_stretch(points.F[q], part.mesh.element.is_fiber())
                            : determinant(points.F[q]);

  const Material *material = batch.material;
  if (!material)
    return;
  // The law steps from point to point by the count of its own fields.
  const int at_once = material->factor_offset || material->activation ? 1 : n_points;
  for (int q = 0; q < n_points; q += at_once)
    material->law->compute_stress(material->formulation, at_once, points.F + q,
                                  batch.fields.data() + std::size_t(q) * material->n_field_values,
                                  points.P + q);
  for (int q = 0; material->factor_offset && q < n_points; ++q)
    points.P[q] = factor(batch, q) * points.P[q];
  for (int q = 0; material->activation && q < n_points; ++q) {
    const FieldValues<Simd> fields{&batch.fields[std::size_t(q) * material->n_field_values]};
    const Vector<Simd> f = fields[DirectionField{material->activation->fiber}];
    points.P[q] = points.P[q] + material->activation->size *
                                    fields[ScalarField{material->activation->stress}] *
                                    outer(points.F[q] * f, f);
  }
  if (material->bulk_modulus == 0)
    return;
  // The energy is U(projected J). Its stress is then the projection of U', times dJ/dF.
  project(batch, points.projected_J);
  Simd tension[max_points];
  for (int q = 0; q < n_points; ++q)
    tension[q] = material->find_bulk_modulus(batch.fields.data() +
                                             std::size_t(q) * material->n_field_values) *
                 log(points.projected_J[q]) / points.projected_J[q];
  project(batch, tension);
  for (int q = 0; q < n_points; ++q)
    points.P[q] = points.P[q] + tension[q] * cofactor(points.F[q]);
}

template <int dim>
void Elasticity::integrate(const Batch &batch, const Points &points, NodalValues &force) const {
  CellSlopes<dim> fluxes;
  for (int q = 0, n_points = rule.size(); q < n_points; ++q) {
    const Simd *inverse = &batch.geometry[q * (dim * dim + 1)];
    for (int i = 0; i < dim; ++i)
      for (int k = 0; k < dim; ++k) {
        Simd sum{};
        for (int j = 0; j < dim; ++j)
          sum += points.P[q][i][j] * inverse[k * dim + j];
        fluxes[i][k][q] = -sum * inverse[dim * dim];
      }
  }
  Simd nodal[max_cell_nodes * dim];
  sum_against_gradients<dim>(shapes, fluxes, nodal);
  batch.cells.scatter_add<dim>(nodal, force.data());
}

std::optional<Fault> Elasticity::add_force(double time, const NodalValues &displacement,
                                           NodalValues &force) {
  set_time(time);
  int inverted = -1;
  Points points;
  for (const Batch &batch : batches) {
    if (!batch.material)
      continue;
    if (part.dim() == 2) {
      evaluate<2>(batch, displacement, points);
      integrate<2>(batch, points, force);
    } else {
      evaluate<3>(batch, displacement, points);
      integrate<3>(batch, points, force);
    }
    if (!batch.material->needs_positive_volume())
      continue;
    Simd lowest = points.J[0];
    for (int q = 0; q < rule.size(); ++q)
      lowest = min(lowest, min(points.J[q], points.projected_J[q]));
    for (int lane = 0; lane < simd_width; ++lane)
      if (lowest[lane] <= 0)
        inverted = batch.cells.cells[lane];
  }
  if (inverted >= 0)
    return Fault{Fault::Kind::inverted_cell, model.name(), part.mesh.compute_centers()[inverted]};
  if (!field_message.empty())
    return Fault{Fault::Kind::invalid_field, model.name(), invalid_position};
  return {};
}

void Elasticity::add_viscous_force(double viscosity, const NodalValues &displacement,
                                   const NodalValues &velocity, NodalValues &force) const {
  Points points;
  const auto add = [&](auto dim, const Batch &batch) {
    differentiate<dim()>(batch, displacement, true, points.F);
    differentiate<dim()>(batch, velocity, false, points.P);
    for (int q = 0; q < rule.size(); ++q) {
      const Tensor<Simd> L = points.P[q] * transpose(inverse_transpose(points.F[q]));
      points.P[q] = viscosity * ((L + transpose(L)) * cofactor(points.F[q]));
    }
    integrate<dim()>(batch, points, force);
  };
  for (const Batch &batch : batches)
    part.dim() == 2 ? add(std::integral_constant<int, 2>(), batch)
                    : add(std::integral_constant<int, 3>(), batch);
}

std::vector<Elasticity::CellMeans>
Elasticity::compute_means(double time, const NodalValues &displacement) const {
  set_time(time);
  std::vector<CellMeans> means(part.mesh.n_cells());
  Points points;
  for (const Batch &batch : batches) {
    part.dim() == 2 ? evaluate<2>(batch, displacement, points)
                    : evaluate<3>(batch, displacement, points);
    Simd volume{}, deformed_volume{}, energy{};
    Tensor<Simd> F{}, kirchhoff{};
    Vector<Simd> fiber{};
    for (int q = 0; q < rule.size(); ++q) {
      const Simd w = weight(batch, q);
      volume += w;
      deformed_volume += w * points.J[q];
      F = F + w * points.F[q];
      const Material *material = batch.material;
      if (!material)
        continue;
      const Simd *fields = batch.fields.data() + q * material->n_field_values;
      kirchhoff = kirchhoff + w * (points.P[q] * transpose(points.F[q]));
      energy += w * factor(batch, q) *
                material->law->compute_energy(material->formulation, points.F[q], fields);
      if (material->bulk_modulus > 0) {
        const Simd strain = log(points.projected_J[q]);
        energy += w * factor(batch, q) * material->bulk_modulus / 2 * strain * strain;
      }
      if (q == rule.size() / 2 && !material->fields.empty() && material->fields[0].is_direction)
        fiber = points.F[q] * FieldValues<Simd>{fields}[DirectionField{0}];
    }
    for (int lane = 0; lane < batch.cells.n_lanes; ++lane) {
      const auto mean = [&](const Tensor<Simd> &integral, const Simd &size) {
        return make_tensor<double>([&](int i, int j) { return integral[i][j][lane] / size[lane]; });
      };
      means[batch.cells.cells[lane]] = {
          batch.material ? int(batch.material - model.materials.data()) : -1,
          volume[lane],
          deformed_volume[lane] / volume[lane],
          energy[lane] / volume[lane],
          mean(F, volume),
          mean(kirchhoff, deformed_volume),
          {fiber[0][lane], fiber[1][lane], fiber[2][lane]}};
    }
  }
  return means;
}

std::array<double, 2> find_range_of_J(const std::vector<Elasticity::CellMeans> &cells,
                                      const Communicator &comm) {
  double largest[2] = {-infinity, -infinity};
  for (const Elasticity::CellMeans &cell : cells) {
    largest[0] = std::max(largest[0], -cell.J);
    largest[1] = std::max(largest[1], cell.J);
  }
  comm.max(largest, 2);
  return {-largest[0], largest[1]};
}

} // namespace immersa
