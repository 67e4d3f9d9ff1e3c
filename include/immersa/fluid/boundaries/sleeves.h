#pragma once

#include <immersa/fluid/boundaries/demand.h>
#include <immersa/fluid/boundaries/developed_flow.h>
#include <immersa/fluid/operators/operators.h>
#include <immersa/fluid/settings.h>
#include <immersa/input/sampled_field.h>

namespace immersa {

/// The fluid beyond the rims of a vessel. The skin continues the wall there, and closes it. In the
/// far part of that sleeve the port's flow appears or vanishes. Before it a drag draws the velocity
/// towards the developed flow, or the given one (a fringe; Nordström, Nordin and Henningson 1999).
/// So the space outside the vessel is still, and what flows back is as calm as what was meant to.
class Sleeves {
public:
  /// Of a rim's sleeve. What disturbs a flow fades over its radius, and takes some cells too.
  static double find_length(const Rim &rim, double cell_width) {
    return std::max(10 * cell_width, 10. / 6 * rim.find_clearance(rim.center));
  }

  /// The least radius of a rim, in cells.
  static constexpr double least_radius = 1.5;

  /// The arguments must outlive this object. Collective.
  Sleeves(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators);

  /// This rank's weights of the nodes of the pressure. Each sum to one over all ranks.
  struct Weights {
    std::vector<std::pair<std::uint32_t, double>> source; ///< where the flow appears
    std::vector<std::pair<std::uint32_t, double>> gauge;  ///< whose mean is the rim's pressure
  };
  const Weights &weights_of(int port) const { return sleeves.at(port).weights; }

  /// One at the nodes of the velocity whose speed counts, and else zero; empty if all do. Where a
  /// flow appears or vanishes, single nodes are far faster than anything that is carried there.
  Field has_true_speed;

  /// Finds the flows to draw towards, for the middle of a step of so many passes.
  void aim(const PortStates &ports, const PortStep &step, int n_passes);
  /// Adds the drag on a velocity to partial integrals.
  void add_force(const Field &velocity, Field &force);

  /// Brings the developed flows to the end of a step. Returns this rank's part of the work that was
  /// done between the sources and the rims.
  double complete(PortStates &ports, double dt, const Field &before, const Field &after,
                  const Field &pressure) const;

private:
  /// Of the velocity.
  struct Node {
    std::uint32_t number;
    double mass;
    double drag, drag_across; ///< as shares of the greatest
    double share, slope;      ///< of the flow that passes there, and how that grows outwards
    double source;            ///< the density times a vertex's share of the flow
    Point target{}, force{};  ///< in the last step
  };

  struct Sleeve {
    DevelopedFlow flow;
    Weights weights{};
    std::vector<Node> nodes{};
    std::vector<double> modes{};         ///< of the developed flow, node by node
    std::optional<SampledField> given{}; ///< in its place
    double outflow = 0;                  ///< in the last step
  };

  void list_nodes(const Port &port, Sleeve &sleeve) const;
  void hide_source(const Rim &rim);
  Weights weigh_vertices(const Rim &rim, const DevelopedFlow &flow) const;

  const FluidSettings &settings;
  const FluidOperators &operators;
  std::map<int, Sleeve> sleeves; ///< by their ports
  double drag_rate = 0;          ///< the greatest
};

} // namespace immersa
