#pragma once

#include <immersa/solid/elasticity.h>
#include <immersa/solid/implicit/motion.h>
#include <immersa/solid/implicit/ties.h>
#include <immersa/solid/implicit/trajectory.h>
#include <immersa/solid/scales.h>

namespace immersa {

/// A solid that is solved for implicitly, in the middle of each step, against its ties to the
/// fluid. The fluid already has its own density and viscosity within the solid, so only the excess
/// is here. Until accept(), a step leaves the state alone. Collective throughout.
class TiedSolid {
public:
  /// What it needs of a solid, all of which must outlive it.
  struct Parts {
    const SolidModel &model;
    const SolidScales &scales;
    const SolidPartition &part;
    Elasticity &stress;
    const std::vector<Force *> &forces;
    const std::vector<Tether> &tethers;
    Constraints *constraints;
  };

  TiedSolid(const Parts &solid_parts, double time, const NodalValues &displacement,
            const NodalValues &velocity);
  TiedSolid(const TiedSolid &) = delete;
  TiedSolid &operator=(const TiedSolid &) = delete;

private:
  const Parts solid;
  const std::vector<double> volumes; ///< complete

public:
  Trajectory path;
  Ties ties;
  const std::unique_ptr<Motion> motion;

  /// This rank's shares of the forces whose work is booked, by the trapezoidal rule.
  struct Accounts {
    NodalValues loads, losses;
    bool are_open = false;
  };
  Accounts accounts;

  /// Sets up the step whose middle is at `time`, and guesses its unknowns. A bold guess is of
  /// second order, and the other stays where the solid is.
  Motion::Unknowns aim(double time, double dt, double tie_stiffness,
                       const NodalValues &marker_velocity, bool is_bold);

  /// Moves the trial position, at which the calls below work. Not collective.
  const NodalValues &place(const Motion::Unknowns &x);

  /// `contact` is this rank's share of further forces, or empty.
  std::optional<Fault> compute_residual(const Motion::Unknowns &x, const NodalValues &contact,
                                        Motion::Unknowns &residual);
  bool linearize(const Motion::Unknowns &x, Stiffness of_contact);

  /// Whether the masses and springs have changed much since the last linearize().
  bool has_old_tangent() const;

  /// The error that the unknowns may have, as a square of Motion::dot().
  double tolerance() const { return allowed_square; }

  /// This rank's parts of the squares of the last residual's forces, and of those that made it.
  std::array<double, 2> measure_balance(const Motion::Unknowns &residual) const;

  /// After the solve, and before accept().
  Ties::Stray stretch_ties() { return ties.stretch(trial); }

  /// This rank's part of the energy that is put in, that is lost, and that the ties lose of it.
  std::array<double, 3> accept(const Motion::Unknowns &x, const Motion::Unknowns &residual);

  /// This rank's part, for the excess mass of a heavy solid.
  double compute_kinetic_energy() const;

  /// Where the solid is at a time just after the last solve.
  NodalValues look_ahead(double time) const;

  /// What each local node stands for.
  const std::vector<double> &lumped_volumes() const { return volumes; }

private:
  double spring_rate() const;
  void find_tolerance();

  double mass, drag; ///< for each volume
  double time = 0, linearized_rate = 0, allowed_square = 0;
  double force_square = 0;
  NodalValues trial, velocity, acceleration;
  Accounts present;
};

} // namespace immersa
