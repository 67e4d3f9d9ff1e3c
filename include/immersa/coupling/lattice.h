#pragma once

#include <immersa/coupling/method.h>
#include <immersa/coupling/window.h>

namespace immersa {

/// The lattice of a coupling method over one window, with the sums between it and points.
///
/// It keeps the velocity at two times side by side, since a step interpolates both at the same
/// points. Points come in registers, coordinate after coordinate, in cells from the box's corner.
class Lattice {
public:
  /// `coupling_method` must outlive the lattice.
  Lattice(const CouplingMethod &coupling_method, Window nodes);

  const Window &window() const { return source; }

  /// Collective. The later velocity becomes the earlier, and `velocity` the later.
  void push_velocity(const Field &velocity);

  /// For each register of points, writes the components of the earlier velocity, then the later.
  void interpolate(int n, const Simd *points, Simd *velocities) const;

  /// Adds point forces to the lattice.
  void spread(int n, const Simd *points, const Simd *forces);

  /// Collective. Moves the spread forces into the fluid's partial integrals.
  void flush_forces(Field &force);

  /// Where the entries are; for the loops over points.
  struct Layout {
    const CouplingMethod *method;
    Index first_cell;
    std::array<std::size_t, 3> strides;
    std::size_t component_stride;
  };

private:
  template <typename Function>
  void for_each_row(const Function &f);

  Window source;
  Layout layout;
  int dim;
  Index size{1, 1, 1};
  std::vector<double> velocity_pairs, forces_on_lattice, row;
};

} // namespace immersa
