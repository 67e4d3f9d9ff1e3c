#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/mesh/topology.h>
#include <immersa/problem/memory_check.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

double reference_volume(const SolidMesh &mesh) {
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  double volume = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int q = 0; q < rule.size(); ++q)
      volume += rule.weights[q] * determinant(mesh.jacobian(cell, table, q));
  return volume;
}

double reference_area(const SolidMesh &mesh) {
  double area = 0;
  for (const Patch::Sample &sample : Patch(mesh, {find_boundary(mesh), {}}).samples)
    area += sample.weight;
  return area;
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
    if (domain.levels > 0) {
      // The fine cells reach about five beyond the surface, and so do the tiles of the coupling.
      const double layer = 5 * domain.min_h();
      const double volume = reference_volume(solid.mesh);
      cells +=
          1.5 / (h[0] * h[1] * h[2]) *
          (solid.mesh.is_thin() ? volume * std::pow(2 * layer, domain.dim - solid.mesh.element.dim)
                                : volume + layer * reference_area(solid.mesh));
    }
    solids += 250.0 * solid.mesh.cell_nodes.size() +
              60.0 * solid.mesh.cell_nodes.size() * solid.mesh.element.n_nodes();
  }
  cells = std::min(cells, std::ldexp(1.0 * domain.cells[0] * domain.cells[1] * domain.cells[2],
                                     domain.dim * domain.levels));
  const double unknowns = cells * (domain.dim * power(2, domain.dim) + 1);
  const double shared = unknowns * (domain.levels > 0 ? 400 : 200) + solids;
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

} // namespace immersa
