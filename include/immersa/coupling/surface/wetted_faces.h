#pragma once

#include <immersa/coupling/surface/skin.h>
#include <immersa/solid/implicit/trajectory.h>
#include <immersa/solid/mechanics/stiffness.h>

namespace immersa {

/// How fast the solids move at each grip, as sums over the ranks' faces.
struct GripMotion {
  explicit GripMotion(std::size_t n_grips = 0) : fluxes(n_grips), motions(n_grips) {}

  std::vector<double> fluxes; ///< the volume swept in a unit of time
  std::vector<Point> motions; ///< the integral of the velocity
};

/// The traction at each grip, before the solids have moved, and how it grows with their velocity.
struct GripLaw {
  std::vector<double> pressures; ///< zero for a pin
  std::vector<Point> tractions;
  std::vector<double> normal_gains, shear_gains;
};

/// The solid's side of its skin: this rank's wetted faces, curved as they are.
///
/// A face feels t + g dW, where t is the traction that the fluid's prediction calls for, and dW how
/// much faster the face moves at the end of the step than it did in the last one. The mean of that
/// over a patch is what the fluid gets. The rest is the inertia of the fluid that a wrinkle within
/// the patch would move. Nothing here is collective.
class WettedFaces {
public:
  /// The skin and the partition must outlive this object.
  WettedFaces(const Skin &whole, int solid, const SolidPartition &partition, bool is_fixed);

  void set_pins(const std::vector<int> &pins);

  /// Starts a step from the path's last point. `rate` is the derivative of the velocity at the end
  /// of the step by the new point, at `time`. Adds the areas, and the motion of the last step.
  void begin(const Trajectory &path, double time, double rate, std::vector<double> &areas,
             GripMotion &last);
  void set_law(const GripLaw &law);
  /// Further pressures on the patches.
  void set_smooth_pressures(const std::vector<double> &pressures);

  /// Adds this rank's share of the forces, and notes dW for the calls below.
  void add_force(const NodalValues &displacement, NodalValues &force);
  /// With `follows`, the pressure turns with the faces.
  void add_stiffness(Stiffness &stiffness, bool follows) const;
  void add_flux_changes(std::vector<double> &fluxes) const;
  void add_motion_changes(std::vector<Point> &motions) const;

  /// Adds the volume that a small move sweeps through each patch.
  void add_sweeps(const NodalValues &move, std::vector<double> &volumes) const;
  /// The transpose: this rank's share of the force with which these pressures push outwards.
  NodalValues compute_push(const std::vector<double> &pressures) const;

private:
  /// The part of a face that belongs to a grip.
  struct Piece {
    int face, grip;
    FaceShapes::Values weights;
  };
  /// Areas and fluxes are for each unit of the face's own coordinates.
  struct GaussPoint {
    std::array<Point, 2> tangents, new_tangents;
    Point normal, new_area;
    double size;
    double last_flux, flux_change;
    Point last_velocity, velocity_change;
    double pressure, smooth_pressure, normal_gain, shear_gain;
    Point traction;
  };
  /// A vector field and its two derivatives at a Gauss point.
  struct Jet {
    Point value;
    std::array<Point, 2> slopes;
  };
  using Nodal = std::array<Point, FaceShapes::max_size>;

  Nodal gather(std::size_t face, const NodalValues &values) const;
  Jet evaluate(std::size_t q, const Nodal &nodal) const;
  void measure_face(std::size_t face, const Trajectory &path);
  void move_face(std::size_t face, const NodalValues &displacement);
  /// Calls f(grip, Gauss point, weight).
  template <typename Self, typename Function>
  static void for_each_term(Self &self, const Function &f);

  const Skin &skin;
  int number;
  const SolidPartition &part;
  const FaceShapes &shapes;
  bool stands_still;
  std::vector<int> local_faces; ///< of each wetted face, or -1
  std::vector<std::vector<int>> face_nodes;
  std::vector<Piece> pieces; ///< of the patches, and then of the pins
  std::size_t n_patch_pieces = 0;
  std::vector<GaussPoint> points;
  const NodalValues *start = nullptr;
  double span = 1, lead = 1; ///< dW is `lead` times the change of the mean velocity over the span
};

} // namespace immersa
