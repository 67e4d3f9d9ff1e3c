#pragma once

#include <immersa/material/material.h>
#include <immersa/solid/mesh.h>

namespace immersa {

/// Faces, or else cells, that a condition of the case file picked.
struct Selection {
  std::vector<CellFace> faces;
  std::vector<int> cells;
};

/// A solid as the case describes it, checked, and the same on every rank.
struct SolidModel {
  struct Tether {
    Section section;
    Selection selection;
    std::array<bool, 3> components;
    Expression displacement;
    std::optional<double> stiffness; ///< nothing for auto
  };
  struct Load {
    Selection selection;
    Expression value;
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
  std::optional<double> damping; ///< force per volume and velocity; nothing for auto
  Expression initial_displacement;
  Load body_force;
  std::vector<Tether> tethers;
  std::vector<Load> tractions;
  std::vector<Load> pressures;
  std::vector<Probe> probes;
  std::vector<Cavity> cavities;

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

/// Reads a `Solid NAME` subsection.
SolidModel read_solid(const Section &section, const StabilizationDefaults &defaults);

/// The nodes of the selected faces or cells, sorted.
std::vector<int> nodes_of(const SolidMesh &mesh, const Selection &selection);

} // namespace immersa
