#pragma once

#include <immersa/fluid/mesh/domain.h>
#include <immersa/input/section.h>

namespace immersa {

/// The conditions that the fluid can impose; boundaries/kind.h has what a case may ask for.
enum class BoundaryType { no_slip, velocity, slip, traction, pressure, periodic };

/// What becomes of the kinetic energy that enters at an open side. `automatic` is described in
/// OpenSides; the others name the components that lose it.
enum class Backflow { automatic, tangential, full, none };

struct Side {
  BoundaryType type = BoundaryType::no_slip;
  Expression value;
  Backflow backflow = Backflow::automatic;

  bool is_open() const { return type == BoundaryType::traction || type == BoundaryType::pressure; }

  /// Whether a component that enters an open side brings its own kinetic energy, however large.
  bool admits_energy(bool is_normal) const {
    return backflow == Backflow::none || (backflow == Backflow::tangential && is_normal);
  }

  /// Whether this side prescribes a component of the velocity.
  bool fixes(bool is_normal) const {
    return type == BoundaryType::no_slip || type == BoundaryType::velocity ||
           type == (is_normal ? BoundaryType::slip : BoundaryType::pressure);
  }
};

enum class PressureSolverKind { automatic, fast_diagonalization, multigrid, direct };

/// The `Fluid` subsection, checked.
struct FluidSettings {
  Section section;
  Domain domain;
  double density = 1;
  double viscosity = 0;
  Expression initial_velocity;
  Expression body_force;
  std::array<Side, 6> sides;
  std::optional<double> refinement_vorticity;
  PressureSolverKind pressure_solver = PressureSolverKind::automatic;
  double solver_tolerance = 0;

  /// Whether no side sets the level of the pressure.
  bool is_closed() const {
    return std::none_of(sides.begin(), sides.end(), [](const Side &s) { return s.is_open(); });
  }

  /// nu / h_d^2 on the cells of a level.
  Point viscous_rates(int level) const {
    Point rates{};
    for (int d = 0; d < domain.dim; ++d)
      rates[d] = viscosity / density / std::pow(domain.cell_widths(level)[d], 2);
    return rates;
  }

  /// Whether the box can be used to check other input.
  bool has_valid_box() const { return !domain.box.empty(); }
};

/// Time-dependent values are checked up to `end_time`.
FluidSettings read_fluid(const Section &section, double end_time);

/// The side of the box that `word` names. If there is none, rejects the section's `Sides`.
std::optional<int> find_side(const Section &section, const std::string &word);

/// Rejects `key` if a point is outside the box, calling it `what` and its position. Does nothing
/// if the box itself has a mistake.
void check_inside(const Section &section, const char *key, const char *what,
                  const std::vector<Point> &points, const Domain &domain);

/// The largest values that the case's data give.
struct FlowEstimate {
  double speed = 0;  ///< on the sides, and at the start
  double stress = 0; ///< of applied pressures and body forces
};
FlowEstimate estimate_flow(const FluidSettings &settings, double end_time);

/// Whether a side is neither periodic nor ever lets fluid through.
bool is_wall(const FluidSettings &settings, int side, double end_time);

} // namespace immersa
