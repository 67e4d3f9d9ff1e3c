#pragma once

#include <immersa/fluid/boundaries/side_nodes.h>
#include <immersa/fluid/boundaries/traction_stress.h>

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

  /// At the prescribed components, sets `velocity` a share of the way from `start` to their values.
  void impose_on_the_way(const Field &start, double share, Field &velocity) const;

  /// Whether the velocity along a side is prescribed.
  bool holds_tangents(int side) const { return settings.sides[side].fixes(false); }

  /// Which value is not finite on this rank, or "".
  std::string find_non_finite() const;

  const TractionStress stress;

private:
  struct Prescribed {
    int component, part;
    std::uint32_t slot;   ///< in `fixed`
    std::uint32_t sample; ///< in the part's nodes
  };

  /// Of a side, with a given velocity.
  struct Part {
    int side;
    const Side *condition;
    SideNodes list;
    SampledField exact; ///< at the points of an opening's quadrature
  };

  void collect_fixed();
  void keep_flux(int part, double time);
  void balance_flux();

  const FluidSettings &settings;
  const FluidMesh &mesh;
  std::vector<Part> parts;
  std::array<std::vector<std::uint32_t>, 3> fixed;
  std::array<std::vector<double>, 3> fixed_values;
  std::vector<Prescribed> prescribed;
  bool is_evaluated = false;
};

} // namespace immersa
