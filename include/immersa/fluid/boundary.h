#pragma once

#include <immersa/fluid/settings.h>
#include <immersa/fluid/side_nodes.h>

namespace immersa {

/// The conditions on the sides of the box: prescribed components, and the viscous stress on
/// traction sides. OpenSides has the rest of the force there.
class BoundaryConditions {
public:
  /// Both arguments must outlive this object.
  BoundaryConditions(const FluidSettings &fluid_settings, const FluidMesh &fluid_mesh);

  /// The nodes at which a component is prescribed.
  const std::vector<std::uint32_t> &fixed_nodes(int component) const { return fixed[component]; }

  /// Those of them whose value the case gives, and which may so do work.
  std::vector<std::uint32_t> find_driven_nodes(int component) const;

  /// Collective. Evaluates the prescribed velocities at a time.
  void set_time(double time);

  /// Writes the prescribed values, or zeros in their place.
  void impose(Field &velocity) const;
  void impose_zero(Field &velocity) const;

  /// A scalar field with zeros where each component is prescribed; just one if they are alike.
  Field clear_where_fixed(const Field &factors) const;

  /// At the prescribed components, sets `midpoint` halfway between `start` and their values.
  void impose_halfway(const Field &start, Field &midpoint) const;

  /// The cells take the viscous term as a Laplacian. This adds what the full stress has beyond it,
  /// which is an integral over the traction sides.
  /// Each node's share is multiplied by its entry in `scales`, if given.
  void add_stress_correction(double viscosity, const Field &u, Field &force,
                             const Field *scales = nullptr) const;
  bool has_stress_correction() const;

  /// This rank's part of the power that the correction takes from `u`.
  double compute_stress_dissipation(double viscosity, const Field &u) const;

  /// Whether the velocity along a side is prescribed.
  bool holds_tangents(int side) const { return settings.sides[side].fixes(false); }

  /// Which value is not finite on this rank, or "".
  std::string find_non_finite() const;

private:
  struct Prescribed {
    int component, side;
    std::uint32_t slot;   ///< in `fixed`
    std::uint32_t sample; ///< in the side's nodes
  };
  /// A line of three nodes in a face of a traction side.
  struct FaceLine {
    std::array<std::uint32_t, 3> nodes;
    std::uint8_t normal, tangent;
    double weight; ///< across the line, with the sign of the normal
  };

  template <typename Function>
  void for_each_stress_term(const Field &u, const Function &f) const;
  void collect_traction_lines(int side);
  void collect_fixed();
  void balance_flux();

  const FluidSettings &settings;
  const FluidMesh &mesh;
  std::array<SideNodes, 6> sides; ///< empty unless the velocity is given
  std::array<std::vector<std::uint32_t>, 3> fixed;
  std::array<std::vector<double>, 3> fixed_values;
  std::vector<Prescribed> prescribed;
  std::vector<FaceLine> traction_lines;
  bool is_evaluated = false;
};

} // namespace immersa
