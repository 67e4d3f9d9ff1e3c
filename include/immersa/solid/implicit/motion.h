#pragma once

#include <immersa/solid/fault.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/mechanics/stiffness.h>

namespace immersa {

class Elasticity;

/// Where a free rigid body is, or how fast that changes.
struct Pose {
  Point shift{};                          ///< of its centroid, or of its hinge
  std::array<double, 4> turn{1, 0, 0, 0}; ///< a unit quaternion
  Point angles{};                         ///< the sum of its small rotation vectors

  template <typename Self, typename Function>
  static void for_each_member(Self &pose, const Function &f) {
    f("shift", pose.shift);
    f("turn", pose.turn);
    f("angles", pose.angles);
  }
};

/// The unknowns of a solid in an implicit step, and their equations. Collective throughout.
class Motion {
public:
  using Unknowns = std::vector<double>;

  virtual ~Motion() = default;

  /// What a motion keeps from step to step, besides the nodes' positions.
  struct Memory {
    Pose pose;
    Pose shown;                                       ///< as the last constrain() left it
    std::vector<double> pressures, earlier_pressures; ///< only guesses, and so may be empty
  };
  Memory memory;

  /// The unknowns of a new step that come nearest to an extrapolated displacement.
  virtual Unknowns guess(double time, const NodalValues &displacement) = 0;

  /// Not collective.
  virtual void place(const Unknowns &x, NodalValues &displacement) const = 0;

  /// `force` is this rank's share of all but the stress. Returns what went wrong on this rank.
  virtual std::optional<Fault> compute_residual(double time, const Unknowns &x, NodalValues force,
                                                Unknowns &residual) = 0;

  /// Returns false if the tangent is singular.
  virtual bool linearize(const Unknowns &x, Stiffness stiffness) = 0;

  /// At the unknowns of the last residual.
  virtual void solve(Unknowns &residual_to_change) = 0;
  virtual void solve_all(std::vector<Unknowns> &residuals) {
    for (Unknowns &residual : residuals)
      solve(residual);
  }

  /// Cuts a change short at a stop. Returns whether it had to. Not collective.
  virtual bool stop(Unknowns & /*change*/) const { return false; }

  /// The residual of this rank's share of a force alone, at the unknowns of the last residual.
  virtual Unknowns reduce(NodalValues force) const = 0;
  /// The transpose: how a small change moves the nodes. Not collective.
  virtual NodalValues expand(const Unknowns &change) const = 0;

  /// This rank's part of the sum over the nodes of the products of two changes' displacements.
  virtual double dot(const Unknowns &a, const Unknowns &b) const = 0;

  /// Ends a step. Returns this rank's part of the energy that a stop has taken.
  virtual double accept(const Unknowns & /*x*/, const Unknowns & /*residual*/) { return 0; }

  /// Makes an extrapolated displacement one that the solid can have at that time.
  virtual void constrain(double /*time*/, NodalValues & /*displacement*/) {}

  /// In seconds, by a model.
  struct Cost {
    double tangent = 0, iteration = 0;
  };
  virtual Cost cost() const { return {}; }

  /// In each local cell, on top of the fluid's. Empty if there are none.
  virtual std::vector<double> compute_pressures() const { return {}; }

  /// A free rigid body's rotation vector, at the pose that is shown.
  virtual Point rotation() const { return {}; }
};

class Holds;

// The arguments must outlive the motion.

/// An elastic solid, in the mixed form.
std::unique_ptr<Motion> make_elastic_motion(const SolidModel &model, const SolidPartition &part,
                                            Elasticity &stress, Holds &holds);

/// A rigid body that goes where its tethers want it to.
std::unique_ptr<Motion> make_driven_motion(const SolidPartition &part, Holds &holds);

/// A rigid body that is free, or turns on a hinge. `volumes` are those that the nodes stand for.
std::unique_ptr<Motion> make_rigid_motion(const SolidPartition &part,
                                          const std::vector<double> &volumes,
                                          const std::optional<Hinge> &hinge);

} // namespace immersa
