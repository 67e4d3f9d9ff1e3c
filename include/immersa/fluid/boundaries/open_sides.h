#pragma once

#include <immersa/fluid/boundaries/boundary.h>
#include <immersa/fluid/boundaries/demand.h>
#include <immersa/fluid/boundaries/inflow_profile.h>

namespace immersa {

/// The force on the sides with a given pressure or traction: that stress, and the momentum that the
/// flow carries through them.
///
/// Fluid that enters brings kinetic energy, and the faster it enters the more. Left free, that
/// feeds jets. So by default it brings the energy of an InflowProfile instead of its own, and in
/// all no more than the flow can account for. doc/method.md has the reasons.
class OpenSides {
public:
  using State = std::vector<InflowProfile::State>; ///< of the six sides, and then of the openings

  /// Collective. The arguments must outlive this object.
  OpenSides(const FluidSettings &fluid_settings, const FluidMesh &mesh,
            const BoundaryConditions &boundary);

  /// Sets the pressures that the ports' circuits add to their boundaries. What swirls in through a
  /// shut valve brings no energy.
  void set_ports(const PortStates &ports);
  /// Evaluates the given stress.
  void set_time(double time);

  /// Notes where solids act on the sides, from the partial integrals of their force.
  void find_solids(const Field &solid_force);

  /// How much more kinetic energy would enter, in a unit of time, than the flow accounts for.
  struct Excess {
    double withheld = 0; ///< by lowering the pressure
    double admitted = 0; ///< at sides whose Backflow stabilization cannot withhold it
  };

  /// Adds the partial integrals of the given stress.
  void add_stress(Field &force);

  /// Collective. Adds those of the momentum that the velocity `u` at `time` carries
  /// through the sides, and moves `state` on by `elapsed`. `dissipation` is this rank's part of the
  /// power that the flow loses. `largest_head` is that of a StreamBound.
  Excess add_momentum(State &state, double time, double elapsed, const Field &u, double dissipation,
                      double largest_head, Field &force);

  /// This rank's part of the power of the last two forces on a velocity.
  double compute_power(const Field &u) const;

  /// Which value is not finite on this rank, or "".
  std::string find_non_finite() const;

private:
  struct OpenSide {
    int side;
    const Side *condition;
    std::size_t slot; ///< in the state
    double added_pressure = 0;
    bool is_shut = false;
    SideNodes list;
    std::vector<std::array<bool, 3>> is_free; ///< by node and component
    std::vector<Point> forces, carried;

    std::optional<InflowProfile> profile;
    std::size_t offset;                ///< of its speeds, and then its solid forces, in `gathered`
    std::vector<std::uint32_t> points; ///< of the profile, by node
    std::vector<double> solid_forces;  ///< by node
    std::vector<double> heads;         ///< by point
  };

  /// The first entries of `gathered`: integrals over all open sides.
  enum Sum { inflow, outflow, push_in, push_out, energy_out, unchecked_in, lost, n_sums };

  static Point traction(const OpenSide &open, std::size_t i);
  void gather(const Field &u, double dissipation);
  double compute_allowance() const;

  const FluidSettings &settings;
  Communicator comm;
  std::vector<OpenSide> sides;
  std::vector<double> gathered;
};

} // namespace immersa
