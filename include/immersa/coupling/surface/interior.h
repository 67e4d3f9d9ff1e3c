#pragma once

#include <immersa/coupling/surface/cell_grid.h>
#include <immersa/coupling/surface/skin.h>
#include <immersa/solid/solid.h>

namespace immersa {

/// Drags the fluid within a solid along with it.
///
/// That fluid gives the solid the fluid's share of its inertia. The skin alone would not turn it or
/// shear it, unless viscosity were strong. So dashpots at points within the solid do, and hold
/// no static load. A solid that is lighter than the fluid gets back the inertia that it lacks, as a
/// force along the acceleration at those points. Collective throughout.
class Interior {
public:
  /// At the local nodes.
  struct State {
    NodalValues density; ///< of the dashpots' force on the fluid
    NodalValues moments; ///< of the fluid's last velocity, in a light solid
  };

  /// The points are laid out for the solid at `displacement`. `samples` sorts those of the skin
  /// there. The solid and the state must outlive this object.
  Interior(const Solid &owner, State &own_state, const NodalValues &displacement, const Skin &skin,
           int number, const CellGrid &samples, double fluid_density);

  std::size_t n_points() const { return points.size(); }
  /// Appends where they are.
  void locate(const NodalValues &displacement, std::vector<Point> &places);
  /// Appends the dashpots' last forces, or their change in this step. Not collective.
  void list_forces(bool as_change, std::vector<Point> &forces) const;

  /// Starts a step as WettedFaces::begin() does. The velocities are the fluid's at the points,
  /// before the step and as predicted. `is_first` if there is no last acceleration.
  void begin(double time, double dt, double rate, const Point *before, const Point *predicted,
             bool is_first);
  /// Finds the dashpots' forces for a new position, and adds this rank's share of those on the
  /// solid.
  void add_force(const NodalValues &displacement, NodalValues &force);
  void add_stiffness(Stiffness &stiffness) const;
  /// Takes them on, given the fluid's velocity after the step.
  void accept(const Point *after);

private:
  struct InnerPoint {
    int cell;
    const double *shapes;
    const double *shares; ///< of the nodes in its dashpot; none is negative
    double volume;
    bool is_deep;          ///< and so has a dashpot
    bool is_inside = true; ///< of the box

    double held_volume() const { return is_deep && is_inside ? volume : 0; }
  };
  struct Table {
    ShapeTable shapes;
    std::vector<double> shares;
  };

  using Weights = const double *InnerPoint::*;
  /// At each point.
  std::vector<Point> evaluate(Weights weights, const NodalValues &values) const;
  /// The transpose, for value(the number of a point).
  template <typename Function>
  void scatter(Weights weights, const Function &value, NodalValues &sums) const;
  /// Adds this rank's share of S times the values, or of its transpose. S takes a velocity at the
  /// nodes to its sums over the nodes' dashpots.
  void add_product(bool is_transposed, const NodalValues &values, NodalValues &sums) const;
  void add_to_matrix(const InnerPoint &point, double volume);
  /// Adds the gain times each node's mean of a slip, from this rank's share of its sums.
  void add_mean_slip(NodalValues sums, NodalValues &densities) const;
  /// This rank's share of the integrals of the shape functions against a velocity.
  NodalValues integrate(const Point *velocities) const;

  const Solid &solid;
  const SolidPartition &part;
  const Domain &domain;
  State &state;
  double density, lack;    ///< the fluid's, and what the solid has less
  bool has_points = false; ///< on any rank
  std::map<Index, Table> tables;
  std::vector<InnerPoint> points;
  std::vector<double> matrices; ///< S on each cell; empty if the points are too few for that to pay
  std::vector<double> held_volumes; ///< that each node's dashpot stands for; complete

  double gain = 0, span = 1, lead = 1;
  NodalValues base, next; ///< the density before the solid has moved, and after
  NodalValues relief;     ///< this rank's share of the force that makes a solid light
};

} // namespace immersa
