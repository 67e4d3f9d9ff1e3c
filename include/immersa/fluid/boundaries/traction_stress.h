#pragma once

#include <immersa/fluid/mesh/cell_loop.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// The cells take the viscous term as a Laplacian. This is what the full stress has beyond it,
/// which is an integral over the traction sides. Nothing here is collective.
///
/// The two together are mu (grad u + grad u^T - div u I). In 3D that stress gives energy to a pure
/// dilation, which a Taylor-Hood velocity can have at a corner. So the cells along those sides add
/// mu/3 div u I, which makes their stress the deviatoric one.
class TractionStress {
public:
  TractionStress(const FluidSettings &settings, const FluidMesh &mesh);

  /// Whether the box has a traction side, on any rank.
  const bool exists;

  /// Adds partial integrals. Each node's is multiplied by its entry in `scales`, if given.
  void add_force(double viscosity, const Field &u, Field &force,
                 const Field *scales = nullptr) const;

  /// This rank's part of the power that the force takes from `u`.
  double compute_dissipation(double viscosity, const Field &u) const;

private:
  /// A line of three nodes in a face of a traction side.
  struct FaceLine {
    std::array<std::uint32_t, 3> nodes;
    std::uint8_t normal, tangent;
    double weight; ///< across the line, with the sign of the normal
  };

  void collect_lines(const FluidMesh &mesh, int side);
  template <typename Function>
  void for_each_face_term(const Field &u, const Function &f) const;
  template <bool scaled>
  void add_dilation_force(double viscosity, const Field &u, Field &force,
                          const Field *scales) const;

  Domain domain;
  std::vector<FaceLine> lines;
  CellLoop layer; ///< empty in 2D
};

} // namespace immersa
