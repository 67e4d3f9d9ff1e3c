#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/simulation/advice.h>
#include <immersa/simulation/step_control.h>

namespace immersa {

namespace {

/// The longest edge of each cell, in fluid cells, over the degree.
std::vector<double> node_spacings(const SolidMesh &mesh, const Point &h) {
  const std::vector<int> &corners = mesh.element.corners;
  std::vector<double> spacings(mesh.n_cells());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (std::size_t i = 0; i < corners.size(); ++i)
      for (std::size_t j = 0; j < i; ++j) {
        if (!mesh.element.simplex && ((i ^ j) & ((i ^ j) - 1)) != 0)
          continue;
        const Point edge = mesh.nodes[mesh.nodes_of(cell)[corners[i]]] -
                           mesh.nodes[mesh.nodes_of(cell)[corners[j]]];
        const double length = norm({edge[0] / h[0], edge[1] / h[1], edge[2] / h[2]});
        spacings[cell] = std::max(spacings[cell], length / mesh.element.degree);
      }
  return spacings;
}

double reference_volume(const SolidMesh &mesh) {
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  double volume = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int q = 0; q < rule.size(); ++q)
      volume += rule.weights[q] * determinant(mesh.jacobian(cell, table, q));
  return volume;
}

} // namespace

double check_memory(const Problem &problem, const Communicator &comm) {
  const Domain &domain = problem.fluid.domain;
  const Point h = domain.h();
  double cells = 1.0 * domain.cells[0] * domain.cells[1] * domain.cells[2], trees = cells,
         solids = 0;
  for (int k = 2; std::all_of(domain.cells.begin(), domain.cells.begin() + domain.dim,
                              [&](int n) { return n % k == 0; });
       k *= 2)
    trees /= power(2, domain.dim);
  for (const SolidModel &solid : problem.solids) {
    if (domain.levels > 0)
      cells += 1.5 * reference_volume(solid.mesh) / (h[0] * h[1] * h[2]);
    solids += 250.0 * solid.mesh.cell_nodes.size() +
              60.0 * solid.mesh.cell_nodes.size() * solid.mesh.element.n_nodes();
  }
  const double unknowns = cells * (domain.dim * power(2, domain.dim) + 1);
  const double shared = unknowns * (domain.levels > 0 ? 600 : 200) + solids;
  const double each = 160e6 + (comm.size() > 1 ? trees * 500 * domain.dim : 0);

  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double needed = Communicator(machine).size() * (each + shared / comm.size());
  MPI_Comm_free(&machine);

  const std::string place = problem.fluid.section.subsection("Mesh").describe(
      domain.levels > 0 ? "Refinement levels" : "Cells");
  if (unknowns > std::numeric_limits<int>::max())
    throw InputError(concat(place, ": this mesh has about ", unknowns,
                            " unknowns; the index type allows 2.1e9"));
  comm.fail_together<InputError>(
      needed <= available_memory()
          ? ""
          : concat(place, ": this mesh does not fit in memory. It needs about ",
                   std::ceil(needed / 1e9), " GB on a machine that has ",
                   std::floor(available_memory() / 1e9), " GB. Use fewer cells, or more machines"));
  return shared + comm.size() * each;
}

std::vector<std::string> warnings_at_start(const System &system) {
  const Problem &problem = system.problem;
  std::vector<std::string> warnings;
  for (const SolidModel &solid : problem.solids) {
    const std::vector<double> spacings = node_spacings(solid.mesh, problem.fluid.domain.h());
    const double widest = *std::max_element(spacings.begin(), spacings.end());
    const std::string name = "solid " + quote(solid.name());
    if (widest > (solid.is_rigid() ? 3 : 2.2))
      warnings.push_back(concat(name, " is coarse: its nodes are up to ", widest,
                                " fluid cells apart, "
                                "so fluid will leak through it. Half a cell to one cell is best."));
    else if (widest < 0.2)
      warnings.push_back(concat(name, " is finer than the fluid can feel: its nodes are at most ",
                                widest, " fluid cells apart. Half a cell to one cell is best."));
    const bool has_kernel = problem.coupling.method->stabilization().poisson_ratio < 0.49;
    if (solid.is_rigid() && has_kernel && widest < 1.2)
      warnings.push_back(concat(
          name,
          " is rigid and has a node in every fluid cell. A delta kernel then makes it act larger "
          "than it is. Put its nodes 1.5 to 2 cells apart, or use finite-element coupling."));
    for (const Material &material : solid.materials)
      if (material.poisson_ratio < 0.49 && !has_kernel) {
        warnings.push_back(concat(
            name, " has weak stabilization (Numerical Poisson ratio ", material.poisson_ratio,
            "). With finite-element coupling it will act as a compressible body; use auto."));
        break;
      }
  }
  if (const std::optional<double> &step = problem.time.step) {
    const double limit = std::min(elastic_step_limit(system), 0.5 / system.clock.crossing_rate);
    if (*step > limit)
      warnings.push_back(concat("Step size = ", *step, " is above the estimated stable step of ",
                                limit, "; consider auto."));
  }
  return warnings;
}

std::vector<std::string> warnings_at_end(const System &system) {
  std::vector<std::string> warnings;
  for (const Body &body : system.bodies) {
    const Solid &solid = body.solid;
    double displacement = 0;
    for (int node = 0; node < solid.part.n_nodes(); ++node)
      displacement =
          std::max(displacement, norm(solid.part.at_node(solid.state.displacement, node)));
    displacement = system.comm.max(displacement);
    const double h = system.problem.fluid.domain.min_h();
    // A rigid body has no displacement but its slip, which then counts against the cells.
    const double acceptable =
        solid.model.is_rigid() ? h / 4 : std::max(0.05 * displacement, 1e-3 * h);
    for (std::size_t i = 0; i < solid.tethers().size(); ++i)
      if (const double slip =
              solid.tethers()[i].measure(system.clock.time, solid.state.displacement).max_slip;
          slip > acceptable)
        warnings.push_back(concat("tether ", quote(solid.model.tethers[i].section.name()),
                                  " of solid ", quote(solid.model.name()), " slips by ", slip,
                                  ", beside a largest displacement of ", displacement,
                                  ". Raise its Stiffness."));
  }
  return warnings;
}

} // namespace immersa
