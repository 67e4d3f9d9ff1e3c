#include <immersa/base/text.h>
#include <immersa/fluid/solvers/block_solver.h>

namespace immersa {

namespace {

constexpr int max_iterations = 400;

/// A wall halves the Schur complement of the pressures that decay away from it. Two of these
/// factors, on the wall's nodes, make up for that about best.
Field compute_wall_factors(const FluidMesh &mesh, const BoundaryConditions &boundary) {
  constexpr double wall_factor = 1.2;
  Field factors(1, mesh.pressure.size());
  for (std::size_t i = 0; i < mesh.pressure.size(); ++i) {
    factors[0][i] = 1;
    for (int side = 0; side < 2 * mesh.domain.dim; ++side)
      if (boundary.holds_tangents(side) && mesh.domain.is_on_side(mesh.pressure.positions[i], side))
        factors[0][i] *= wall_factor;
  }
  return factors;
}

} // namespace

BlockSolver::BlockSolver(const FluidOperators &fluid_operators,
                         const BoundaryConditions &conditions,
                         const Projection &inviscid_projection)
    : operators(fluid_operators), boundary(conditions), projection(inviscid_projection) {}

void BlockSolver::prepare(double shift) {
  if (std::exchange(prepared_shift, shift) == shift)
    return;
  const FluidMesh &mesh = operators.mesh;
  for (int c = 0; c < mesh.domain.dim; ++c)
    if (!velocity_solvers[c] || !velocity_solvers[c]->adapt_to_shift(shift))
      velocity_solvers[c] = projection.make_velocity_solver(c, shift);

  if (wall_factors.n_components() == 0)
    wall_factors = compute_wall_factors(mesh, boundary);

  // The local cell width follows from the nodal volume, closely enough for a norm.
  const auto squared_width = [&](double volume) {
    return mesh.domain.dim == 2 ? volume : std::cbrt(volume * volume);
  };
  weights = {operators.velocity_mass.counted, operators.pressure_mass.counted};
  diagonal = weights.velocity;
  for (std::size_t i = 0; i < mesh.velocity.size(); ++i)
    if (double &w = weights.velocity[0][i]; w > 0) {
      diagonal[0][i] = w * (shift + 2 * mesh.domain.dim / squared_width(w));
      w = 1 / diagonal[0][i];
    }
  for (std::size_t i = 0; i < mesh.pressure.size(); ++i)
    if (double &w = weights.pressure[0][i]; w > 0)
      w = (1 + shift * squared_width(w) / (2 * mesh.domain.dim)) / w;
}

double BlockSolver::dot(const Pair &a, const Pair &b) const {
  return operators.mesh.velocity.dot(a.velocity, b.velocity, weights.velocity) +
         operators.mesh.pressure.dot(a.pressure, b.pressure, weights.pressure);
}

void BlockSolver::solve_velocity(Field &field) const {
  for (int c = 0; c < field.n_components(); ++c)
    velocity_solvers[c]->solve(field[c], field[c], infinity);
  operators.mesh.velocity.distribute(field);
}

/// Also returns the operator applied to the correction, which shares its pressure force.
void BlockSolver::precondition(double shift, const Pair &residual, Pair &correction, Pair &image) {
  const FluidMesh &mesh = operators.mesh;
  Field &p = correction.pressure, &u = correction.velocity, &force = image.velocity;
  projection.solver().solve(residual.pressure[0], p[0], infinity);

  image.pressure = residual.pressure;
  image.pressure.scale(1, wall_factors);
  operators.invert_pressure_mass(image.pressure);
  image.pressure.scale(1, wall_factors);
  p.combine(shift, 1, image.pressure);
  mesh.pressure.distribute(p);

  u.set_zero();
  operators.add_pressure_force(1, p, u);
  const bool has_velocity = residual.velocity.n_components() > 0;
  if (has_velocity)
    force = u;
  mesh.velocity.assemble(u);
  if (has_velocity)
    u.add(1, residual.velocity);
  solve_velocity(u);
  projection.compute_divergence(u, image.pressure);
  if (!has_velocity)
    return;

  operators.add_diffusion(1, u, force);
  boundary.stress.add_force(1, u, force);
  mesh.velocity.assemble(force);
  const double *mass = operators.velocity_mass.diagonal[0];
  for (int c = 0; c < mesh.domain.dim; ++c)
    for (std::size_t i = 0; i < u.n_nodes(); i += simd_width)
      store(shift * load(mass + i) * load(u[c] + i) - load(force[c] + i), force[c] + i);
  boundary.impose_zero(force);
}

BlockSolver::Pair BlockSolver::solve(double shift, Pair &residual, double reduction,
                                     const Field &scale) {
  prepare(shift);
  ++n_solves;
  Pair solution = residual;
  solution.velocity.set_zero();
  solution.pressure.set_zero();
  const double limit = std::max(reduction * reduction * dot(residual, residual),
                                1e-22 * operators.mesh.velocity.dot(scale, scale, diagonal));
  if (!velocity_solvers[0]->is_iterative() && !boundary.stress.exists) {
    // The velocity block is inverted exactly, so after one solve only the pressure has a residual.
    solution.velocity = std::exchange(residual.velocity, {});
    solve_velocity(solution.velocity);
    Field divergence = residual.pressure;
    projection.compute_divergence(solution.velocity, divergence);
    residual.pressure.add(-1, divergence);
  }

  const std::optional<int> n = iteration.solve(
      solution, residual, limit, max_iterations,
      [&](const Pair &a, const Pair &b) { return dot(a, b); },
      [&](const Pair &defect, Pair &direction, Pair &image) {
        precondition(shift, defect, direction, image);
      });
  if (!n)
    throw Instability(Symptom::no_convergence, concat("the viscous solver did not converge in ",
                                                      max_iterations, " iterations"));
  n_iterations += *n;
  return solution;
}

} // namespace immersa
