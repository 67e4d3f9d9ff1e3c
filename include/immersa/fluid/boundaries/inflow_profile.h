#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>
#include <immersa/input/sampled_field.h>

namespace immersa {

/// The flow in a straight channel that would continue the box beyond one open side.
///
/// It is parallel, so it obeys a heat equation on the side, with the pressure gradient that gives
/// it the box's flow rate. It is thus the plug, Poiseuille or Womersley flow of that rate. Solids
/// that reach the side are walls of the channel, as is the rim of an opening, and each part between
/// them has its own rate.
///
/// Every rank holds the whole side, on the lattice of the finest cells that touch it. Speeds count
/// inwards.
class InflowProfile {
public:
  struct State {
    int level = 0;
    std::vector<double> speeds; ///< empty until the first step, which takes the box's

    template <typename Self, typename Function>
    static void for_each_member(Self &state, const Function &f) {
      f("level", state.level);
      f("speeds", state.speeds);
    }
  };

  /// Collective. The arguments must outlive the profile.
  InflowProfile(const FluidSettings &fluid_settings, const FluidMesh &fluid_mesh, int box_side,
                const Side &condition);

  /// The points of the lattice.
  std::size_t size() const { return areas.size(); }

  /// The point at a node on the side.
  std::size_t point_at(const Index &node) const;

  /// Adds this rank's part of the box's speed at each point to `speeds`.
  void add_speeds(const Field &u, double *speeds) const;

  /// Moves `state` on by `elapsed`, to `time`. `speeds` are the box's then, and `solid_forces` are
  /// not zero where a solid acts on the side.
  void advance(State &state, double time, double elapsed, const double *speeds,
               const double *solid_forces);

  /// After advance(): the kinetic energy for each volume that fluid may bring in at each point. It
  /// is the channel's, shifted so that its mean over each part is that of the box's own inflow.
  void compute_heads(const State &state, const double *speeds, std::vector<double> &heads) const;

  /// The integral of the product of two values at the points.
  double integrate(const double *a, const double *b) const;

private:
  /// Along one of the side's own axes. In 2D the second has one point and no cells.
  struct Axis {
    int axis = 2, n_cells = 0, n_points = 1;
    double h = 1;
    std::vector<double> weights{1};
  };
  struct Term {
    std::uint32_t point, node;
    double weight;
  };
  static constexpr int held = -1;

  std::array<Axis, 2> make_axes(int of_level) const;
  void collect_terms();
  std::vector<double> resample(const State &state) const;
  void find_parts(const double *solid_forces);
  std::vector<double> compute_part_means(const std::vector<double> &values) const;
  template <typename Function>
  void for_each_line(int t, const Function &f) const;
  void compute_rate(const std::vector<double> &speeds, std::vector<double> &rate) const;

  const FluidSettings &settings;
  const FluidMesh &mesh;
  int side, level = 0;
  std::array<Axis, 2> axes;
  std::vector<double> areas;
  std::vector<Term> terms;
  SampledField body_force;

  std::vector<bool> is_on_wall, is_covered;
  std::vector<int> parts; ///< of each point; `held` where the channel moves as the box does
  std::vector<double> part_areas;
};

} // namespace immersa
