#include <immersa/fluid/solvers/algebraic_solver.h>
#include <immersa/fluid/solvers/fast_diagonalization.h>
#include <immersa/fluid/solvers/patched_solver.h>
#include <immersa/fluid/solvers/projection.h>

namespace immersa {

namespace {

PressureSolverKind choose_solver(const FluidSettings &settings, const FluidMesh &mesh) {
  if (settings.pressure_solver != PressureSolverKind::automatic)
    return settings.pressure_solver;
  if (suits_fast_diagonalization(mesh.domain, mesh.comm.size()) && suits_patched_solver(settings))
    return PressureSolverKind::fast_diagonalization;
  // The stencil is wide, so the factors fill in fast. Beyond this size multigrid measured faster.
  const bool small = mesh.pressure.n_global <= 400;
  return small ? PressureSolverKind::direct : PressureSolverKind::multigrid;
}

std::unique_ptr<ScalarSolver> diagonalize(const FluidSettings &settings, const FluidMesh &mesh) {
  return settings.has_mixed_side() ? make_patched_solver(settings, mesh)
                                   : diagonalize_pressure(settings, mesh.domain, mesh.pressure);
}

} // namespace

Projection::Projection(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators,
                       const BoundaryConditions &conditions)
    : free_inverse_mass(conditions.clear_where_fixed(fluid_operators.velocity_mass.inverse)),
      settings(fluid_settings), operators(fluid_operators), boundary(conditions),
      kind(choose_solver(settings, operators.mesh)),
      pressure_solver(kind == PressureSolverKind::fast_diagonalization
                          ? diagonalize(settings, operators.mesh)
                          : assemble_pressure_solver(settings, operators, boundary,
                                                     kind == PressureSolverKind::direct)),
      divergence(1, operators.mesh.pressure.size()), counted(divergence) {
  for (std::size_t node = 0; node < counted.n_nodes(); ++node)
    counted[0][node] = operators.mesh.pressure.counts(node);
}

std::unique_ptr<ScalarSolver> Projection::make_velocity_solver(int component, double shift) const {
  if (kind == PressureSolverKind::fast_diagonalization && !settings.has_mixed_side())
    return diagonalize_velocity(settings, settings.domain, operators.mesh.velocity, component,
                                shift);
  return assemble_velocity_solver(settings, operators, boundary, component, shift,
                                  kind == PressureSolverKind::direct && settings.domain.dim == 2);
}

void Projection::compute_divergence(const Field &u, Field &result) const {
  compute_divergence_for_owners(u, result);
  operators.mesh.pressure.owners_to_copies.copy(result.view(), result.view());
}

void Projection::compute_divergence_for_owners(const Field &u, Field &result) const {
  const NodeSpace &space = operators.mesh.pressure;
  result.set_zero();
  operators.add_divergence(u, result);
  space.assemble_for_owners(result);
  if (settings.is_closed() && kind != PressureSolverKind::fast_diagonalization) {
    const Point h = settings.domain.cell_widths(0);
    const Index &n = settings.domain.cells;
    const double volume = h[0] * n[0] * h[1] * n[1] * h[2] * n[2];
    result.add(-space.dot(result, counted, counted) / volume, operators.pressure_mass.diagonal);
  }
}

void Projection::apply(Field &u, Field &q, const Field *scale, const Field *sources,
                       bool in_haste) {
  const FluidMesh &mesh = operators.mesh;
  mesh.velocity.distribute(u);
  compute_divergence_for_owners(u, divergence);
  divergence.scale(-1);
  if (sources)
    divergence.add(1, *sources);
  double tolerance = 0;
  if (const Field &v = scale ? *scale : u; pressure_solver->is_iterative())
    tolerance = settings.solver_tolerance *
                std::sqrt(mesh.velocity.dot(v, v, operators.velocity_mass.counted));
  pressure_solver->set_reduction(in_haste ? std::min(1e5 * settings.solver_tolerance, 1e-2) : 0);
  n_iterations += pressure_solver->solve(divergence[0], q[0], tolerance);
  ++n_solves;
  mesh.pressure.distribute(q);

  mesh.velocity.make_partial(u);
  operators.add_scaled_pressure_force(q, free_inverse_mass, u);
  mesh.velocity.assemble(u, &free_inverse_mass);
  mesh.velocity.distribute(u);
}

} // namespace immersa
