#pragma once

#include <immersa/material/material.h>
#include <immersa/solid/forces/force.h>

namespace immersa {

/// A solid as the case describes it, checked, and the same on every rank.
struct SolidModel {
  struct Tether {
    Section section;
    Selection selection;
    std::array<bool, 3> components;
    Expression displacement;
    std::optional<double> stiffness; ///< nothing for auto
    double modulus;                  ///< the largest G of the cells that it holds
    bool is_exact = false;           ///< a constraint, and no spring
  };
  struct Probe {
    std::string name;
    CellPoint point;
  };
  struct Cavity {
    std::string name;
    Selection selection;
  };

  Section section;
  SolidMesh mesh;                  ///< empty after a mistake
  std::vector<Material> materials; ///< none for a rigid body
  std::vector<int> cell_material;
  bool has_exact_volume = false;
  std::optional<double> damping; ///< force per volume and velocity; nothing for auto
  Expression initial_displacement;
  std::vector<Tether> tethers;
  std::vector<ForceModel> forces; ///< all but the tethers
  std::vector<Probe> probes;
  std::vector<Cavity> cavities;

  std::size_t n_nodes = 0, n_cells = 0;
  double largest_modulus = 0; ///< of any kind

  /// Sums that change with any node, yet compare equal across compilers and processors.
  std::vector<double> fingerprint;

  /// Drops the mesh, the selections and all else that grows with the solid. No Solid can be made of
  /// the model after that, but those that have been made keep their part.
  void release_mesh();

  const std::string &name() const { return section.name(); }
  bool is_rigid() const { return materials.empty(); }

  /// Whether the stress is the derivative of an energy that does not change with time.
  bool has_potential() const {
    return std::none_of(materials.begin(), materials.end(), [](const Material &material) {
      return material.varies_in_time() ||
             material.formulation == Formulation::deviatoric_projection;
    });
  }
};

/// What a solid's `auto` values follow from, as it is read.
struct SolidDefaults {
  StabilizationDefaults stabilization;
  bool needs_exact_volume = false;
  std::optional<Point> node_spacing{}; ///< that suits the coupling; nothing if there is no fluid
};

/// Reads a `Solid NAME` subsection.
SolidModel read_solid(const Section &section, const SolidDefaults &defaults);

} // namespace immersa
