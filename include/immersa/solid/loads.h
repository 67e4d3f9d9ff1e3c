#pragma once

#include <immersa/input/sampled_field.h>
#include <immersa/solid/patch.h>

namespace immersa {

// The forces on a solid besides its stress. Each adds this rank's share of its nodal forces, which
// SolidPartition::sum_shared() completes. The partition must outlive them.

/// A traction or a body force, per reference area or volume.
class DeadLoad {
public:
  DeadLoad(const SolidPartition &partition, const SolidModel::Load &load);

  void add_force(double time, NodalValues &force);
  std::string find_non_finite() const { return value.find_non_finite(part.dim()); }

private:
  void integrate();

  const SolidPartition &part;
  Patch patch;
  SampledField value;
  bool uniform;
  std::vector<int> nodes;
  std::vector<double> shape_integrals; ///< by local node
  std::vector<Point> nodal_force;      ///< by local node
};

/// A pressure that follows the deformed faces.
class FollowerPressure {
public:
  FollowerPressure(const SolidPartition &partition, const SolidModel::Load &load);

  void add_force(double time, const NodalValues &displacement, NodalValues &force);
  std::string find_non_finite() const { return value.find_non_finite(part.dim()); }

  const Patch &faces() const { return patch; }

  /// The pressure at a sample, at the time of the last add_force().
  double pressure(std::size_t sample) const { return value[sample][0]; }

private:
  const SolidPartition &part;
  Patch patch;
  SampledField value;
};

/// Springs that pull nodes to a prescribed displacement.
class Tether {
public:
  Tether(const SolidPartition &partition, const SolidModel::Tether &tether,
         double spring_stiffness);

  void add_force(double time, const NodalValues &displacement, NodalValues &force);
  std::string find_non_finite() const { return target.find_non_finite(part.dim()); }

  /// Sets the held components to where they were being pulled in the last add_force().
  void remove_slip(NodalValues &displacement) const;

  bool moves() const { return is_moving; }

  /// Adds the target's mean velocity between two times, weighted by the springs, and those weights.
  void add_velocity(double from, double to, NodalValues &weighted, NodalValues &weights);

  /// In this rank's springs. The target must not move.
  double compute_energy(const NodalValues &displacement) const;

  struct Figures {
    Point force; ///< on the solid
    double max_slip;
  };

  /// Collective.
  Figures measure(double time, const NodalValues &displacement) const;

private:
  Point slip(std::size_t i, const NodalValues &displacement) const;

  const SolidPartition &part;
  std::array<bool, 3> components;
  bool is_moving;
  std::vector<int> nodes;
  std::vector<double> stiffness; ///< of each node's spring
  mutable SampledField target;
};

} // namespace immersa
