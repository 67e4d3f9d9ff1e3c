#pragma once

#include <immersa/coupling/volume/constraints/rough_product.h>

namespace immersa {

/// Finds the pressure p that makes B (v + W B^T p) a given rate, where W is a diagonal inverse
/// mass. Of all corrections that do so, W B^T p has the least kinetic energy. Collective
/// throughout.
class Projector {
public:
  using Values = VolumeModes::Values;

  /// The solutions of a series of like problems, from which the next is guessed.
  struct Series {
    Values last, before;
  };

  /// W is zero where a component is held. `solid_name` is for a message.
  Projector(const SolidPartition &partition, NodalValues inverse_mass, std::string solid_name);
  Projector(const Projector &) = delete;
  Projector &operator=(const Projector &) = delete;

  void move_to(const NodalValues &displacement);
  const VolumeModes &modes() const { return volume_modes; }
  const NodalValues &inverse_mass() const { return W; }

  /// Returns B^T p, and leaves p in series.last. `rates` may be empty, for zero. The tolerance is
  /// relative to v, and a hundred times as large if convergence is slow. Throws RunError if there
  /// is no solution.
  const NodalValues &solve(const NodalValues &v, const Values &rates, double tolerance,
                           Series &series);

private:
  void extrapolate(Series &series) const;
  double measure(const NodalValues &v) const;
  void find_residual(const NodalValues &v, const Values &rates, const Values &pressure);

  /// How far a solve has come. The errors are squares.
  struct Progress {
    double tolerance, size;
    double limit = 0;
    int n_iterations = 0;
  };
  bool improve(Values &pressure, Progress &progress);

  const SolidPartition &part;
  VolumeModes volume_modes;
  RoughProduct product;
  NodalValues W, mass;
  std::string name;
  Values inverse_diagonal;
  Values residual, preconditioned, direction, image, change;
  NodalValues force; ///< of the pressure
  NodalValues corrected;
};

} // namespace immersa
