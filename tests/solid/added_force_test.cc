// A force that the product knows nothing of: all that it takes is in this file.

#include "support.h"

#include <immersa/equilibrium/equilibrium.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

/// An elastic bed under some cells: the force per volume is -k u.
class Bed : public Force {
public:
  struct Settings {
    Settings(const Section &section, const SolidMesh &mesh)
        : cells(read_cells(section, mesh)),
          stiffness(section.number({"Stiffness", required, "k."}, positive)) {}

    Selection cells;
    double stiffness;
  };

  Bed(const Settings &bed, const SolidPartition &partition)
      : part(partition),
        springs(Patch(part.mesh, part.restrict(bed.cells)).compute_shape_integrals(part.mesh)) {
    for (double &spring : springs)
      spring *= bed.stiffness;
  }

  void add_force(double, const NodalValues &u, NodalValues &force) override {
    for (int node = 0; node < part.n_nodes(); ++node)
      part.add_at_node(force, node, -springs[node] * part.at_node(u, node));
  }

  bool has_potential() const override { return true; }

  double compute_energy(const NodalValues &u) const override {
    double energy = 0;
    for (int node = 0; node < part.n_nodes(); ++node)
      energy += springs[node] * dot(part.at_node(u, node), part.at_node(u, node)) / 2;
    return energy;
  }

  void add_stiffness(const NodalValues &, const AddStiffness &add) const override {
    const int dim = part.dim();
    for (int node = 0; node < part.n_nodes(); ++node) {
      std::vector<double> matrix(dim * dim);
      for (int d = 0; d < dim; ++d)
        matrix[d * dim + d] = springs[node];
      add({node}, matrix);
    }
  }

private:
  const SolidPartition &part;
  std::vector<double> springs; ///< by local node
};

const bool registered = register_force<Bed>("Bed");

} // namespace

TEST(SolidForce, AddedAsOneFileActsInARunAndInTheStaticSolver) {
  for (const int dim : {2, 3}) {
    // A uniform load f moves the body by f / k, with no strain.
    const std::string zeros = dim == 2 ? "; 0" : "; 0; 0";
    const Overrides keys{"Time/End time=8",
                         "Time/Maximum step size=0.1",
                         "Fluid/Viscosity=0.03",
                         "Solid s/Material/Shear modulus=20",
                         "Solid s/Mesh/Shape=ball",
                         "Solid s/Mesh/Radii=0.2",
                         "Solid s/Mesh/Cells=2",
                         dim == 2 ? "Solid s/Mesh/Center=0.5, 0.5"
                                  : "Solid s/Mesh/Center=0.5, 0.5, 0.5",
                         "Solid s/Body force=2" + zeros,
                         "Solid s/Damping=20",
                         dim == 2 ? "Fluid/Mesh/Cells=10,10" : "Fluid/Mesh/Cells=10,10,10",
                         "Solid s/Bed under/Stiffness=200"};
    const Case input = make_case(dim, keys);
    Simulation simulation(input.problem, Communicator());
    run_to_end(simulation);
    const Solid &solid = simulation.state().bodies[0].solid;
    const std::vector<double> volumes =
        Patch(solid.part.mesh, all_cells(solid.part.mesh)).compute_shape_integrals(solid.part.mesh);
    double volume = 0, moment = 0;
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      volume += volumes[node];
      moment += volumes[node] * solid.part.at_node(solid.state.displacement, node)[0];
    }
    // On cells this coarse the fluid bears 2 % of the load.
    EXPECT_NEAR(solid.part.comm.sum(moment) / solid.part.comm.sum(volume), 0.01, 3e-4);

    // The static solver asks for a tether, which here holds one half where it would go anyway.
    const Case held =
        make_case(dim, keys + Overrides{"Solid s/Tether t/Where=x < 0.5",
                                        "Solid s/Tether t/Displacement=0.01" + zeros});
    Equilibrium equilibrium(held.problem.solids[0], 1, Communicator());
    while (equilibrium.fraction() < 1)
      equilibrium.advance();
    const NodalValues at_rest = equilibrium.compute_displacement();
    for (int node = 0; node < equilibrium.part.n_nodes(); ++node)
      EXPECT_LT(norm(equilibrium.part.at_node(at_rest, node) - Point{0.01}), 1e-9);
  }
}

} // namespace immersa
