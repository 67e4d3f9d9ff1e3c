#pragma once

#include <immersa/coupling/volume/method.h>
#include <immersa/coupling/window.h>

namespace immersa {

/// The lattice of a coupling method over the tiles of a window, with the sums between it and
/// points.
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

  /// For each register of points in a tile, writes the components of the earlier velocity, then the
  /// later.
  void interpolate(int tile, int n, const Simd *points, Simd *velocities) const;

  /// Adds point forces to the lattice.
  void spread(int tile, int n, const Simd *points, const Simd *forces);

  /// Collective. Moves the spread forces into the fluid's partial integrals.
  void flush_forces(Field &force);

  /// Where a tile's entries are; for the loops over points.
  struct Layout {
    const CouplingMethod *method;
    Index first_cell;
    std::array<std::size_t, 3> strides;
    std::size_t component_stride;
  };

private:
  struct Part {
    Layout layout;
    Index size;
    std::size_t start;
  };

  template <typename Function>
  void for_each_row(int tile, const Function &f);
  void push_tile(int tile);
  void flush_tile(int tile);

  Window source;
  int dim;
  std::vector<Part> parts;
  std::vector<double> velocity_pairs, forces_on_lattice, row;
};

} // namespace immersa
