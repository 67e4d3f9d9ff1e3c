#include <immersa/solid/thin/kink.h>

#include <immersa/solid/thin/normals.h>

namespace immersa {

/// In plane shear, with the surface at a share s of a cell, the lag is s (1 - s) - 3 s^2 (1 - s)^2
/// times h f / mu. Its mean over s is a fifteenth.
std::vector<Drainage::Slip> find_kink_slips(const SolidPartition &part, const SolidScales &scales,
                                            const NodalValues &displacement, double firmness) {
  const std::vector<Point> normals = compute_nodal_normals(part, displacement);
  const double viscosity = std::max(scales.viscosity / scales.breadth, 1e-100);
  std::vector<Drainage::Slip> slips;
  for (int node = 0; node < part.n_nodes(); ++node) {
    const Point &n = normals[node], &h = scales.cell_widths;
    if (n != Point{})
      slips.push_back(
          {node, norm({n[0] * h[0], n[1] * h[1], n[2] * h[2]}) / (15 * viscosity * firmness), n});
  }
  return slips;
}

} // namespace immersa
