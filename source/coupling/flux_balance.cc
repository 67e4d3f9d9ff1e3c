// A component becomes two fluxes a cell along its own axis, and takes the Gauss-Lobatto weights
// along the others. The staggered divergence d of these fluxes is div u tested against Q2. B u = 0
// says that d sums to zero under each vertex's hat, so moving each midpoint's d to the vertices
// beside it, axis by axis, leaves none. We subtract the fluxes that do so, averaged over the orders
// of the axes.

#include <immersa/coupling/flux_balance.h>

#include <vector>

namespace immersa {

namespace {

/// Calls f(vertex, midpoint, next vertex) with the places of the nodes of each cell on each line
/// along an axis. The cells of a line come in order, forwards or backwards.
template <bool backwards = false, typename Function>
void for_each_cell(const Index &size, int axis, const Function &f) {
  const long stride = find_stride(size, axis);
  const long n_nodes = long(size[0]) * size[1] * size[2], n_cells = (size[axis] - 1) / 2;
  for (long line = 0; line < n_nodes; line += stride * size[axis]) {
    if (axis == 0) // apart, so that the compiler knows the stride of the innermost loop
      for (long k = 0; k < n_cells; ++k) {
        const long i = line + 2 * (backwards ? n_cells - 1 - k : k);
        f(i, i + 1, i + 2);
      }
    else
      for (long k = 0; k < n_cells; ++k) {
        const long first = line + 2 * stride * (backwards ? n_cells - 1 - k : k);
        for (long i = first; i < first + stride; ++i)
          f(i, i + stride, i + 2 * stride);
      }
  }
}

void weigh_across(double *u, const Index &size, int dim, int component) {
  for (int axis = 0; axis < dim; ++axis)
    if (axis != component)
      for_each_cell(size, axis, [u](long left, long middle, long) {
        u[left] *= 1. / 3;
        u[middle] *= 2. / 3;
      });
}

/// y += factor P x, where P moves each midpoint's value half to either vertex; or its transpose.
template <bool transposed>
void add_moved(double factor, const double *__restrict x, const Index &size, int axis,
               double *__restrict y) {
  for_each_cell(size, axis, [=](long left, long middle, long right) {
    if constexpr (transposed) {
      y[left] += factor * x[left];
      y[middle] += factor / 2 * (x[left] + x[right]);
    } else
      y[left] += factor * (x[left] + x[middle] / 2);
  });
  if constexpr (!transposed)
    for_each_cell(size, axis,
                  [=](long, long middle, long right) { y[right] += factor / 2 * x[middle]; });
}

/// What is left of d when a component's turn comes, in the mean over the orders of the axes:
/// (1 + P) / 2 in 2D, and 1/3 + (P_a + P_b) / 6 + P_a P_b / 3 in 3D.
template <bool transposed>
void add_share(const std::vector<double> &d, const Index &size, int dim, int component,
               std::vector<double> &share) {
  const int a = (component + 1) % dim, b = (component + 2) % dim;
  for (std::size_t i = 0; i < d.size(); ++i)
    share[i] += d[i] / dim;
  add_moved<transposed>(dim == 2 ? 1. / 2 : 1. / 6, d.data(), size, a, share.data());
  if (dim == 2)
    return;
  std::vector<double> inner = d;
  add_moved<transposed>(2, d.data(), size, a, inner.data());
  add_moved<transposed>(1. / 6, inner.data(), size, b, share.data());
}

/// The nodes of a line along an axis, from a side of the box outwards.
struct Ray {
  long first, stride, n_nodes;
  long to_flux; ///< from a node to the flux that leaves it outwards
  double width; ///< of a cell, negative if the ray runs against the axis
};

template <typename Function>
void for_each_ray(const NodeBlock &nodes, int side, const Function &f) {
  const int axis = side / 2, layer = nodes.continued[side];
  const Index &size = nodes.size;
  const long stride = find_stride(size, axis);
  for (long line = 0; layer > 0 && line < long(nodes.n_nodes()); line += stride * size[axis])
    for (long i = line + layer * stride; i < line + (layer + 1) * stride; ++i)
      f(side % 2 == 1 ? Ray{i, stride, size[axis] - 1 - layer, 0, nodes.h[axis]}
                      : Ray{i, -stride, layer, -stride, -nodes.h[axis]});
}

/// A flow that spreads along a side would have sources where it is continued beyond, and B u = 0
/// knows nothing of them. So the normal flux there takes them outwards. The side's own nodes hold
/// those of a sixth of a cell, which is a quarter of what the next ones hold.
void drain_beyond(const NodeBlock &nodes, int side, double *d) {
  for_each_ray(nodes, side, [d, u = nodes[side / 2]](const Ray &ray) {
    double sources = 0;
    for (long k = 0, i = ray.first; k < ray.n_nodes; ++k, i += ray.stride) {
      const double own = k == 0 ? d[i + ray.stride] / 4 : d[i];
      d[i] -= own;
      sources += own;
      u[i + ray.to_flux] -= ray.width * sources;
    }
  });
}

void drain_beyond_transposed(const NodeBlock &nodes, int side, double *d) {
  for_each_ray(nodes, side, [d, f = nodes[side / 2]](const Ray &ray) {
    double sum = 0;
    for (long k = ray.n_nodes - 1, i = ray.first + k * ray.stride; k >= 0; --k, i -= ray.stride) {
      sum -= ray.width * f[i + ray.to_flux];
      if (k == 0)
        d[i + ray.stride] += (sum - d[i]) / 4;
      else
        d[i] = sum;
    }
  });
}

} // namespace

void balance_fluxes(const NodeBlock &nodes) {
  const int dim = nodes.dim;
  const Index &size = nodes.size;
  std::vector<double> divergence(nodes.n_nodes()), share;
  for (int c = 0; c < dim; ++c) {
    double *u = nodes[c];
    weigh_across(u, size, dim, c);
    for_each_cell(size, c, [u](long left, long middle, long right) {
      const double a = u[left], b = 2. / 3 * u[middle], e = u[right];
      u[left] = a / 2 + b - e * (1. / 6);
      u[middle] = e / 2 + b - a * (1. / 6);
    });
    double *d = divergence.data();
    const double scale = 1 / nodes.h[c];
    for_each_cell(size, c, [=](long left, long middle, long right) {
      d[middle] += scale * (u[middle] - u[left]);
      d[right] += scale * (u[right] - u[middle]);
    });
  }
  for (int side = 0; side < 2 * dim; ++side)
    drain_beyond(nodes, side, divergence.data());
  for (int c = 0; c < dim; ++c) {
    share.assign(nodes.n_nodes(), 0);
    add_share<false>(divergence, size, dim, c, share);
    for_each_cell(
        size, c,
        [u = nodes[c], s = share.data(), half = nodes.h[c] / 2](long left, long middle, long) {
          u[left] += half * s[middle];
          u[middle] -= half * s[middle];
        });
  }
}

void balance_fluxes_transposed(const NodeBlock &nodes) {
  const int dim = nodes.dim;
  const Index &size = nodes.size;
  std::vector<double> divergence(nodes.n_nodes()), share;
  for (int c = 0; c < dim; ++c) {
    share.assign(nodes.n_nodes(), 0);
    for_each_cell(size, c,
                  [f = nodes[c], s = share.data(), half = nodes.h[c] / 2](
                      long left, long middle, long) { s[middle] = half * (f[left] - f[middle]); });
    add_share<true>(share, size, dim, c, divergence);
  }
  for (int side = 2 * dim - 1; side >= 0; --side)
    drain_beyond_transposed(nodes, side, divergence.data());
  for (int c = 0; c < dim; ++c) {
    double *f = nodes[c];
    const double *d = divergence.data();
    const double scale = 1 / nodes.h[c];
    for_each_cell(size, c, [=](long left, long middle, long right) {
      f[left] += scale * (d[left] - d[middle]);
      f[middle] += scale * (d[middle] - d[right]);
    });
    for_each_cell<true>(size, c, [f](long left, long middle, long right) {
      const double a = f[left], b = f[middle];
      f[left] = a / 2 - b * (1. / 6);
      f[middle] = 2. / 3 * (a + b);
      f[right] += b / 2 - a * (1. / 6);
    });
    weigh_across(f, size, dim, c);
  }
}

} // namespace immersa
