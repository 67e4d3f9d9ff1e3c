#pragma once

#include <immersa/coupling/volume/constraints/constraints.h>

namespace immersa {

/// Springs between a solid's nodes and markers that the fluid carries. The fluid feels only these,
/// so their stiffness limits the step, and neither the solid's modulus nor its mass does.
///
/// The markers meet the fluid where the solid is. Their positions are thus never needed: the
/// springs' force is the state, and it grows by the stiffness times the slip.
class Ties : public Attachment {
public:
  /// The share of a step's change of force that is added to it, as damping.
  static constexpr double damping = 0.25;

  /// `nodal_volumes` are complete. `constraints` may be null. All must outlive the ties.
  Ties(const SolidPartition &partition, const std::vector<double> &nodal_volumes,
       Constraints *solid_constraints);

  struct State {
    NodalValues springs;   ///< their force on the fluid
    NodalValues pull;      ///< the same with the damping
    NodalValues last_pull; ///< a step earlier
    NodalValues lead;      ///< how far the markers have come since the middle of the last step
    double stiffness = 0;  ///< for each volume; zero before the first step

    template <typename Self>
    static auto vectors(Self &self) {
      return std::array{&self.springs, &self.pull, &self.last_pull, &self.lead};
    }
  };
  State state;

  /// Sets up a step, from the solid's last position and the markers' velocity.
  void aim(double stiffness, double dt, const NodalValues &position, const NodalValues &velocity);

  void add_force(const NodalValues &displacement, NodalValues &force) override;
  void add_stiffness(Stiffness &stiffness) const override;
  double rate() const override { return (1 + damping) * next_stiffness; }
  double measure_motion() const override;

  /// How far the solid is from its markers, as means over cells.
  struct Stray {
    double largest = 0; ///< on this rank
    double energy = 0;  ///< this rank's part

    void include(const Stray &other) {
      largest = std::max(largest, other.largest);
      energy += other.energy;
    }
  };
  Stray measure() const { return measure_springs(state.springs, state.stiffness); }

  /// Collective. Finds the forces for the new position, and how far it would stray.
  Stray stretch(const NodalValues &position);

  /// Takes them on. Returns this rank's part of the energy that is put in, and that is lost.
  std::array<double, 2> accept();

  /// This rank's part, less the work that the fluid has had since the middle of the step.
  double compute_energy() const;

private:
  Stray measure_springs(const NodalValues &springs, double stiffness) const;

  /// This rank's part of the sum of a . b / volume.
  double weigh(const NodalValues &a, const NodalValues &b) const;

  const SolidPartition &part;
  const std::vector<double> &volumes;
  Constraints *constraints;
  std::vector<double> cell_volumes;
  double next_stiffness = 0;
  NodalValues slack; ///< the position at which the force would stay as it is
  NodalValues next_springs;
};

} // namespace immersa
