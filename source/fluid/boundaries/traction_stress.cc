#include <immersa/fluid/boundaries/side_nodes.h>
#include <immersa/fluid/boundaries/traction_stress.h>
#include <immersa/fluid/operators/cell_kernels.h>

namespace immersa {

namespace {

constexpr int n_nodes = 27;

bool is_traction(const Side &side) {
  return side.type == BoundaryType::traction;
}

std::vector<std::size_t> find_layer(const FluidSettings &settings, const FluidMesh &mesh) {
  std::vector<std::size_t> cells;
  for (std::size_t cell = 0; cell < mesh.cells.size() && mesh.domain.dim == 3; ++cell)
    for (int side = 0; side < 6; ++side)
      if (is_traction(settings.sides[side]) && mesh.cells[cell].touches(mesh.domain, side)) {
        cells.push_back(cell);
        break;
      }
  return cells;
}

constexpr double node_weight(int a) {
  return cross_weight(3, a, -1);
}

/// At the nodes of a batch, on cells of the widths `h`.
INLINED void compute_divergence(const CellLoop &loop, const CellLoop::Batch &batch, const Point &h,
                                const Field &velocity, Simd *divergence) {
  for_each_component<3>([&](auto c) {
    constexpr int stride = power(3, c);
    Simd u[n_nodes];
    loop.gather<n_nodes, 3>(batch, batch.velocity, velocity[c], u);
    UNROLLED
    for (int a = 0; a < n_nodes; ++a) {
      const int i = unflatten(a, 3)[c], first = a - i * stride;
      const double *slopes = line::derivative[i];
      const Simd slope =
          slopes[0] * u[first] + slopes[1] * u[first + stride] + slopes[2] * u[first + 2 * stride];
      divergence[a] = (c == 0 ? Simd{} : divergence[a]) + 1 / h[c] * slope;
    }
  });
}

} // namespace

TractionStress::TractionStress(const FluidSettings &settings, const FluidMesh &mesh)
    : exists(std::any_of(settings.sides.begin(), settings.sides.end(), is_traction)),
      domain(mesh.domain), layer(mesh, find_layer(settings, mesh)) {
  for (int side = 0; side < 2 * domain.dim; ++side)
    if (is_traction(settings.sides[side]))
      collect_lines(mesh, side);
}

void TractionStress::collect_lines(const FluidMesh &mesh, int side) {
  const int normal = side / 2;
  for_each_face_node(mesh, side, [&](std::size_t cell, int a, double area) {
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell);
    const Point h = domain.cell_widths(mesh.cells[cell].level);
    for (int t = 0; t < domain.dim; ++t)
      if (const int stride = power(3, t); t != normal && unflatten(a, 3)[t] == 0)
        lines.push_back({{nodes[a], nodes[a + stride], nodes[a + 2 * stride]},
                         std::uint8_t(normal),
                         std::uint8_t(t),
                         (side % 2 ? area : -area) / (h[t] * line::weights[0])});
  });
}

/// Calls f(component, node, force for unit viscosity).
template <typename Function>
void TractionStress::for_each_face_term(const Field &u, const Function &f) const {
  // (grad u)^T n, with its normal part rewritten by div u = 0, has only tangential derivatives.
  for (const auto &[nodes, normal, tangent, weight] : lines)
    for (const auto &[from, to, sign] :
         {std::tuple(normal, tangent, -1.0), std::tuple(tangent, normal, 1.0)}) {
      const double *in = u[from];
      const Point values{in[nodes[0]], in[nodes[1]], in[nodes[2]]};
      for (int i = 0; i < 3; ++i) {
        const Point slopes{line::derivative[i][0], line::derivative[i][1], line::derivative[i][2]};
        f(to, nodes[i], sign * weight * line::weights[i] * dot(slopes, values));
      }
    }
}

template <bool scaled>
[[gnu::flatten]] void TractionStress::add_dilation_force(double viscosity, const Field &u,
                                                         Field &force, const Field *scales) const {
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : layer.batches()) {
    const Metrics &cell = metrics[batch.level];
    Simd divergence[n_nodes];
    compute_divergence(layer, batch, cell.widths, u, divergence);
    for_each_component<3>([&](auto c) {
      const auto force_on = [&](int a) {
        const int j = unflatten(a, 3)[c];
        Simd sum{};
        UNROLLED
        for (int i = 0; i < 3; ++i) {
          const int point = a + (i - j) * power(3, c);
          sum += node_weight(point) * line::derivative[i][j] * divergence[point];
        }
        return -viscosity / 3 * cell.areas[c] * sum;
      };
      layer.scatter_add<n_nodes, 3, scaled>(batch, batch.velocity, force_on, force[c],
                                            scaled ? scales->for_component(c) : nullptr);
    });
  }
}

void TractionStress::add_force(double viscosity, const Field &u, Field &force,
                               const Field *scales) const {
  if (!exists)
    return;
  for_each_face_term(u, [&](int c, std::uint32_t node, double term) {
    force[c][node] += viscosity * term * (scales ? scales->for_component(c)[node] : 1);
  });
  if (scales)
    add_dilation_force<true>(viscosity, u, force, scales);
  else
    add_dilation_force<false>(viscosity, u, force, nullptr);
}

double TractionStress::compute_dissipation(double viscosity, const Field &u) const {
  double power = 0;
  for_each_face_term(u,
                     [&](int c, std::uint32_t node, double term) { power -= term * u[c][node]; });
  for (const CellLoop::Batch &batch : layer.batches()) {
    const Point h = domain.cell_widths(batch.level);
    Simd divergence[n_nodes], sum{};
    compute_divergence(layer, batch, h, u, divergence);
    UNROLLED
    for (int a = 0; a < n_nodes; ++a) {
      sum += node_weight(a) * divergence[a] * divergence[a];
    }
    power += h[0] * h[1] * h[2] / 3 * sum_of_lanes(layer.mask_of(batch) * sum);
  }
  return viscosity * power;
}

} // namespace immersa
