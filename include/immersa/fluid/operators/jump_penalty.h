#pragma once

#include <immersa/fluid/mesh/mesh.h>

namespace immersa {

/// The penalty on the jump of the velocity's normal derivative across faces (Burman, Fernandez and
/// Hansbo 2006), with the weights of Convection. It is symmetric, never adds energy, and vanishes
/// on quadratics.
///
/// On a line of Q2 nodes the jump is the fourth difference (1, -4, 6, -4, 1) about the face. Faces
/// between cells of two levels are left out, like the sides of the box. Collective throughout.
class JumpPenalty {
public:
  /// `fluid_mesh` must outlive the penalty.
  JumpPenalty(const FluidMesh &fluid_mesh, double density, double viscosity);

  /// Adds the partial integrals of the force. Returns this rank's part of the power that it takes.
  double add_force(const Field &u, Field &force);

  /// The middle of the part of `region` in which the most power is taken.
  Point locate_strongest(const Field &u, const Box &region) const;

private:
  static constexpr int max_depth = 4;

  /// Lines of five nodes, each of which follows the same node of the line before in memory; and the
  /// like for the next faces along the axis, `depth` in all, which share three nodes with the last.
  struct Run {
    std::array<std::uint32_t, 2 * max_depth + 3> first;
    std::uint32_t length;
    std::uint32_t shares; ///< where its lines' shares of a face start
    std::uint8_t axis, level, depth;

    /// As along x, where the five rows are the vertices and the midpoints, shifted.
    bool overlaps_itself() const {
      return first[2] == first[0] + 1 && first[4] == first[0] + 2 && first[3] == first[1] + 1;
    }
  };

  /// This rank's three nodes of a line that goes on in another rank's cell, from the face inwards.
  struct HalfLine {
    std::array<std::uint32_t, 3> nodes;
    std::uint8_t axis, level;
    double share;
  };

  /// The force for a unit jump on a whole face is speeds . |u| - credit, where that is positive.
  struct Weight {
    Point speeds;
    double credit;
  };

  void collect_runs();
  void join_runs();
  void collect_half_lines();
  double weight_at(const Field &u, std::uint32_t node, int axis, int level) const;
  double add_half_lines(const Field &u, Field &force);
  template <int dim, int depth>
  Simd add_run(const Run &run, const Field &u, Field &force) const;
  template <int dim>
  double add_runs(const Field &u, Field &force);

  const FluidMesh &mesh;
  std::vector<std::array<Weight, 3>> weights; ///< by level and axis
  std::vector<Run> runs;
  std::vector<double> shares; ///< padded with zeros to whole registers
  std::vector<HalfLine> half_lines;
  Exchange between_halves;
  std::vector<double> own_halves, other_halves;
};

} // namespace immersa
