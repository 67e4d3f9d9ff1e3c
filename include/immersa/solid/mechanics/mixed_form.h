#pragma once

#include <immersa/solid/mechanics/cell_tangent.h>
#include <immersa/solid/mechanics/stiffness.h>
#include <immersa/solid/mechanics/volume_modes.h>

namespace immersa {

/// One solid's elasticity in displacement and pressure, for implicit steps and the static solver.
/// A state has the local nodes' displacements, so that it serves as NodalValues, and then the
/// pressures. Collective throughout.
class MixedForm {
public:
  enum class Pressure {
    none,      ///< the volumetric energy alone holds the volume
    of_a_run,  ///< see VolumeModes
    continuous ///< of degree 1 within each material
  };

  /// The pressure keeps the volumes that `start` has. `is_held` marks the components that are no
  /// unknowns. The first three arguments must outlive the form.
  MixedForm(const SolidModel &solid, const SolidPartition &partition, Elasticity &elasticity,
            Pressure pressure, const NodalValues &start, const std::vector<bool> &is_held);
  MixedForm(const MixedForm &) = delete;
  MixedForm &operator=(const MixedForm &) = delete;

  /// From now on, those that another displacement has.
  void keep_volumes_of(const NodalValues &displacement);

  std::size_t size() const { return pattern.size(); }
  bool is_unknown(std::size_t entry) const { return pattern.is_unknown[entry]; }

  /// The net force on each node, which at a held one is minus the support's; then the gains in
  /// volume. `force` is this rank's share of all but the stress. Returns what went wrong on this
  /// rank.
  std::optional<Fault> compute_residual(double time, const std::vector<double> &state,
                                        NodalValues force, std::vector<double> &residual);

  /// At the time of the last residual. Returns false if the tangent is singular.
  bool linearize(const std::vector<double> &state, Stiffness others);

  /// Turns a residual into the change that the last tangent asks for.
  void solve(std::vector<double> &residual_to_change) { solver->solve(residual_to_change); }
  void solve_all(std::vector<std::vector<double>> &residuals) { solver->solve_all(residuals); }

  /// In seconds on a typical core: a model, and so the same in every run.
  struct Cost {
    double tangent, iteration;
  };
  Cost cost() const { return work; }
  bool uses_multigrid() const { return is_iterative; }

  /// The mean of each local cell. Not collective.
  std::vector<double> pressures_of(const std::vector<double> &state) const;

private:
  void make_pattern(const std::vector<bool> &is_held);
  void make_compliances();
  void choose_solver();
  void compute_cell(int cell, const std::vector<double> &state, const Stiffness &others,
                    double *matrix) const;

  const SolidModel &model;
  const SolidPartition &part;
  Elasticity &stress;
  std::optional<VolumeModes> modes;
  VolumeModes::Values volumes_to_keep;
  int n_components, pressures_per_cell;
  CellTangent tangent;
  CellPattern pattern;
  std::vector<int> cells;          ///< the local cell of each of the pattern's
  std::vector<double> compliances; ///< C in B u + C p = 0, a matrix for each of those; or empty
  std::vector<double> valences;    ///< how many of those cells each node has, on all ranks
  std::unique_ptr<CellSolver> solver;
  bool is_iterative = false;
  Cost work{};
};

} // namespace immersa
