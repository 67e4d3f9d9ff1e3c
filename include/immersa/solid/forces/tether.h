#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// Reads a `Tether NAME` subsection.
SolidModel::Tether read_tether(const Section &section, const SolidMesh &mesh);

/// Springs that pull nodes to a prescribed displacement. An exact tether adds no force, and only
/// tells the solid's Constraints where to hold it. Tethers are not registered like other
/// forces, since they also shape a rigid body and are the static solver's supports.
class Tether : public Force {
public:
  Tether(const SolidPartition &partition, const SolidModel::Tether &tether,
         double spring_stiffness);

  void add_force(double time, const NodalValues &displacement, NodalValues &force) override;
  bool has_potential() const override { return !moves(); }
  double compute_energy(const NodalValues &displacement) const override;
  void add_stiffness(const NodalValues &displacement, const AddStiffness &add) const override;
  std::vector<const SampledField *> fields() const override { return {&target}; }

  void set_stiffness(double value) { stiffness = exact ? 1 : value; }

  /// Adds the springs' forces, at the time of the last call that took one.
  void add_pull(const NodalValues &displacement, NodalValues &force) const;

  /// Sets the held components to where they were being pulled in the last add_force().
  void remove_slip(NodalValues &displacement) const;

  /// The springs are then slack where this displacement takes their nodes.
  void set_unloaded(const NodalValues &displacement);

  /// Adds the dashpots' forces, and minus their derivative by the velocity.
  void add_drag(const NodalValues &velocity, NodalValues &force) const;
  void add_drag_slope(const AddStiffness &add) const { add_blocks(damping, drags, add); }

  /// The largest dashpot for each of a node's `volumes`; zero if there are none.
  double find_largest_damping(const std::vector<double> &volumes) const;

  bool moves() const { return target.varies_in_time(); }
  bool is_exact() const { return exact; }
  bool is_wall() const { return of_wall; }

  /// Adds each spring's stiffness to the components that it holds. In an exact tether this is the
  /// area that the node stands for.
  void add_weights(NodalValues &weights) const;

  /// Adds the targets, times those weights and a factor.
  void add_targets(double time, double factor, NodalValues &weighted) const;

  /// Adds the target's mean velocity between two times, weighted by the springs, and those weights.
  void add_velocity(double from, double to, NodalValues &weighted, NodalValues &weights);

  struct Figures {
    Point force; ///< on the solid
    double max_slip;
  };

  /// Collective. Only an exact tether reads `traction`, the reactions for each held area.
  Figures measure(double time, const NodalValues &displacement, const NodalValues &traction) const;

private:
  Point held_part(std::size_t i, const Point &vector) const;
  void add_blocks(double factor, const std::vector<double> &weights, const AddStiffness &add) const;
  Point slip(std::size_t i, const NodalValues &displacement) const;

  const SolidPartition &part;
  std::array<bool, 3> components;
  bool exact, of_wall;
  std::vector<int> nodes;
  std::vector<double> shares;          ///< the area or volume that each node stands for
  std::vector<double> drags;           ///< the same for the dashpots
  std::vector<Point> normals, offsets; ///< each may be empty
  double stiffness, damping;
  mutable SampledField target;
};

} // namespace immersa
