#pragma once

#include <immersa/base/registry.h>
#include <immersa/input/sampled_field.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// A force on this rank's part of a solid, besides its stress. Nothing here is collective.
class Force {
public:
  virtual ~Force() = default;

  /// Adds this rank's share of the nodal forces, which SolidPartition::sum_shared() completes.
  virtual void add_force(double time, const NodalValues &displacement, NodalValues &force) = 0;

  /// Whether it derives from an energy that does not change with time. Otherwise it is a load: its
  /// work counts as put in, and the static solver raises it in steps.
  virtual bool has_potential() const { return false; }

  /// This rank's part of that energy.
  virtual double compute_energy(const NodalValues & /*displacement*/) const { return 0; }

  /// Takes some local nodes, and minus the derivative of their forces by their displacements: a row
  /// and a column for each component of each node in turn.
  using AddStiffness =
      std::function<void(const std::vector<int> &nodes, const std::vector<double> &matrix)>;

  /// For implicit steps and the static solver, at the time of the last add_force(). A dead load has
  /// none.
  virtual void add_stiffness(const NodalValues & /*displacement*/, const AddStiffness &) const {}

  /// The case's expressions that it uses, the same on every rank. A run blames one that is not
  /// finite, and is not steady while one has yet to change.
  virtual std::vector<const SampledField *> fields() const { return {}; }
};

/// A force as the case describes it. The partition must outlive what it makes.
using ForceModel = std::function<std::unique_ptr<Force>(const SolidPartition &)>;

using ForceRegistry = Registry<ForceModel, const Section &, const SolidMesh &>;

/// Lets a solid have any number of subsections "KIND NAME". To initialize a constant with, in the
/// force's own file. `Implementation` is a Force with
///
///     struct Settings { Settings(const Section &, const SolidMesh &whole); };  // reads the keys
///     Implementation(const Settings &, const SolidPartition &);
template <typename Implementation>
bool register_force(const std::string &kind) {
  return ForceRegistry::get().add(kind, "", [](const Section &section, const SolidMesh &mesh) {
    return std::make_unique<ForceModel>(
        [settings = typename Implementation::Settings(section, mesh)](const SolidPartition &part) {
          return std::make_unique<Implementation>(settings, part);
        });
  });
}

} // namespace immersa
