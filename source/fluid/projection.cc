#include <immersa/fluid/algebraic_solver.h>
#include <immersa/fluid/fast_diagonalization.h>
#include <immersa/fluid/projection.h>

namespace immersa {

namespace {

PressureSolverKind choose_solver(const FluidSettings &settings, const FluidMesh &mesh) {
  if (settings.pressure_solver != PressureSolverKind::automatic)
    return settings.pressure_solver;
  if (suits_fast_diagonalization(mesh.domain, mesh.comm.size()))
    return PressureSolverKind::fast_diagonalization;
  // The stencil is wide, so the factors fill in fast. Beyond these sizes multigrid measured faster.
  const bool small = mesh.pressure.n_global <= (mesh.domain.dim == 2 ? 1500 : 600);
  return small ? PressureSolverKind::direct : PressureSolverKind::multigrid;
}

} // namespace

Projection::Projection(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators,
                       const BoundaryConditions &conditions)
    : settings(fluid_settings), operators(fluid_operators), boundary(conditions),
      kind(choose_solver(settings, operators.mesh)),
      pressure_solver(kind == PressureSolverKind::fast_diagonalization
                          ? diagonalize_pressure(settings, operators.mesh)
                          : assemble_pressure_solver(operators, boundary, settings.is_closed(),
                                                     kind == PressureSolverKind::direct)),
      divergence(1, operators.mesh.pressure.size()), counted(divergence) {
  for (std::size_t node = 0; node < counted.n_nodes(); ++node)
    counted[0][node] = operators.mesh.pressure.counts(node);
}

std::unique_ptr<ScalarSolver> Projection::make_velocity_solver(int component, double shift) const {
  if (kind == PressureSolverKind::fast_diagonalization)
    return diagonalize_velocity(settings, operators.mesh, component, shift);
  return assemble_velocity_solver(operators, boundary, component, shift,
                                  kind == PressureSolverKind::direct && settings.domain.dim == 2);
}

void Projection::compute_divergence(const Field &u, Field &result) const {
  const NodeSpace &space = operators.mesh.pressure;
  result.set_zero();
  operators.add_divergence(u, result);
  space.assemble(result);
  if (settings.is_closed() && kind != PressureSolverKind::fast_diagonalization) {
    const Point h = settings.domain.cell_widths(0);
    const Index &n = settings.domain.cells;
    const double volume = h[0] * n[0] * h[1] * n[1] * h[2] * n[2];
    result.add(-space.dot(result, counted, counted) / volume, operators.pressure_mass.diagonal);
  }
}

void Projection::apply(Field &u, Field &q, Field &work, const Field *scale) {
  const FluidMesh &mesh = operators.mesh;
  mesh.velocity.distribute(u);
  compute_divergence(u, divergence);
  divergence.scale(-1);
  double tolerance = 0;
  if (const Field &v = scale ? *scale : u; pressure_solver->is_iterative())
    tolerance = settings.solver_tolerance *
                std::sqrt(mesh.velocity.dot(v, v, operators.velocity_mass.counted));
  n_iterations += pressure_solver->solve(divergence[0], q[0], tolerance);
  ++n_solves;
  mesh.pressure.distribute(q);

  work.set_zero();
  operators.add_pressure_force(1, q, work);
  mesh.velocity.assemble(work);
  boundary.impose_zero(work);
  const double *inverse_mass = operators.velocity_mass.inverse[0];
  for (int c = 0; c < u.n_components(); ++c) {
    double *value = u[c];
    const double *impulse = work[c];
    for (std::size_t i = 0, n = u.n_nodes(); i < n; i += simd_width)
      store(load(value + i) + load(inverse_mass + i) * load(impulse + i), value + i);
  }
  mesh.velocity.distribute(u);
}

} // namespace immersa
