// A component becomes two fluxes a cell along its own axis, and takes the Gauss-Lobatto weights
// along the others. The staggered divergence d of these fluxes is div u tested against Q2. B u = 0
// says that d sums to zero under each vertex's hat, so moving each midpoint's d to the vertices
// beside it, axis by axis, leaves none. We subtract the fluxes that do so, averaged over the orders
// of the axes.

#include <immersa/base/simd.h>
#include <immersa/coupling/flux_balance.h>

#include <algorithm>

namespace immersa {

namespace {

/// Two cells of a row: a vertex, a midpoint, a vertex and a midpoint.
using Quad = Lanes<4>;

constexpr Quad row_weights{1. / 3, 2. / 3, 1. / 3, 2. / 3};

Quad at_vertices(const Quad &v) {
  return Quad{v[0], v[0], v[2], v[2]};
}

Quad at_midpoints(const Quad &v) {
  return Quad{v[1], v[1], v[3], v[3]};
}

void add(const Quad &value, double *to) {
  store(load<Quad>(to) + value, to);
}

/// A block by its rows, with d beside the components.
template <int dim>
struct Rows {
  explicit Rows(const NodeBlock &block)
      : nodes(block), y(block.size[0]), z(dim == 3 ? y * block.size[1] : 0), d(block.room + y + z) {
  }

  /// Calls f(first node, the Gauss-Lobatto weight of its row) for the rows at which a cell starts
  /// along an axis, or for all if that is x. The weight leaves that axis out.
  template <typename Function>
  void for_each_along(int axis, bool is_backwards, const Function &f) const {
    const auto weigh = [&](int across, int i) {
      return across == axis || across >= dim ? 1 : row_weights[i % 2];
    };
    const int ny = nodes.size[1] - (axis == 1 ? 3 : 0), nz = nodes.size[2] - (axis == 2 ? 3 : 0);
    for (int b = 0; b < nz; b += 1 + (axis == 2))
      for (int a = 0; a < ny; a += 1 + (axis == 1)) {
        const int j = is_backwards ? ny - 1 - a : a, k = is_backwards ? nz - 1 - b : b;
        f(j * y + k * z, weigh(1, j) * weigh(2, k));
      }
  }

  /// Calls f(first node) for each row of cells.
  template <typename Function>
  void for_each_of_cells(const Function &f) const {
    for (int k = 0; k < nodes.size[2]; k += 2)
      for (int j = 0; j < nodes.size[1]; j += 2)
        f(j * y + k * z);
  }

  const NodeBlock nodes;
  const long y, z;
  double *const d; ///< with a row and a layer of room before it
};

template <int dim>
void turn_into_fluxes(const Rows<dim> rows) {
  rows.for_each_along(0, false, [&](long first, double weight) {
    for (double *at = rows.nodes[0] + first, *end = at + rows.y; at < end; at += 4) {
      const Quad own = load<Quad>(at), next = load<Quad>(at + 2);
      store(weight *
                (Quad{0.5, -1. / 6, 0.5, -1. / 6} * at_vertices(own) + 2. / 3 * at_midpoints(own) +
                 Quad{-1. / 6, 0.5, -1. / 6, 0.5} * at_vertices(next)),
            at);
    }
  });
  for (int c = 1; c < dim; ++c)
    rows.for_each_along(c, false, [&, step = c == 1 ? rows.y : rows.z](long first, double weight) {
      const Quad weights = weight * row_weights;
      for (double *at = rows.nodes[c] + first, *end = at + rows.y; at < end; at += 4) {
        const Quad own = load<Quad>(at), middle = 2. / 3 * load<Quad>(at + step),
                   next = load<Quad>(at + 2 * step);
        store(weights * (middle + 0.5 * own - 1. / 6 * next), at);
        store(weights * (middle + 0.5 * next - 1. / 6 * own), at + step);
      }
    });
}

template <int dim>
void turn_into_fluxes_transposed(const Rows<dim> rows) {
  rows.for_each_along(0, false, [&](long first, double weight) {
    Quad last{};
    for (double *at = rows.nodes[0] + first, *end = at + rows.y; at < end; at += 4) {
      const Quad own = load<Quad>(at), before{last[2], last[3], own[0], own[1]};
      store(weight * (Quad{0.5, 2. / 3, 0.5, 2. / 3} * at_vertices(own) +
                      Quad{-1. / 6, 2. / 3, -1. / 6, 2. / 3} * at_midpoints(own) +
                      Quad{-1. / 6, 0, -1. / 6, 0} * at_vertices(before) +
                      Quad{0.5, 0, 0.5, 0} * at_midpoints(before)),
            at);
      last = own;
    }
  });
  for (int c = 1; c < dim; ++c)
    rows.for_each_along(c, true, [&, step = c == 1 ? rows.y : rows.z](long first, double weight) {
      const Quad weights = weight * row_weights;
      for (double *at = rows.nodes[c] + first, *end = at + rows.y; at < end; at += 4) {
        const Quad low = weights * load<Quad>(at), high = weights * load<Quad>(at + step);
        store(0.5 * low - 1. / 6 * high, at);
        store(2. / 3 * (low + high), at + step);
        add(0.5 * high - 1. / 6 * low, at + 2 * step);
      }
    });
}

template <int dim>
void find_divergence(const Rows<dim> rows) {
  const Point &h = rows.nodes.h;
  const double *u = rows.nodes[0], *v = rows.nodes[1], *w = rows.nodes[dim - 1];
  const long first = rows.y + rows.z;
  std::fill_n(rows.d - first, 2 * first, 0.0);
  for (long i = first, n = rows.nodes.n_nodes(); i < n; i += 4) {
    Quad sum = 1 / h[0] * (load<Quad>(u + i) - load<Quad>(u + i - 1)) +
               1 / h[1] * (load<Quad>(v + i) - load<Quad>(v + i - rows.y));
    if (dim == 3)
      sum += 1 / h[2] * (load<Quad>(w + i) - load<Quad>(w + i - rows.z));
    store(sum, rows.d + i);
  }
}

template <int dim>
void find_divergence_transposed(const Rows<dim> rows) {
  const Point &h = rows.nodes.h;
  for (long i = 0, n = long(rows.nodes.n_nodes()) - rows.y - rows.z; i < n; i += 4) {
    const Quad own = load<Quad>(rows.d + i);
    add(1 / h[0] * (own - load<Quad>(rows.d + i + 1)), rows.nodes[0] + i);
    add(1 / h[1] * (own - load<Quad>(rows.d + i + rows.y)), rows.nodes[1] + i);
    if (dim == 3)
      add(1 / h[2] * (own - load<Quad>(rows.d + i + rows.z)), rows.nodes[2] + i);
  }
}

// P moves the midpoints' values to the vertices along one axis. What is left of d when a
// component's turn comes is, in the mean over the orders, 1/3 + (P_a + P_b) / 6 + P_a P_b / 3 of
// it. In a plane P_z is one. Half of a midpoint's rest then flows to either vertex.

/// P along x. `last` is the Quad before, and becomes this one.
Quad move_along_row(const Quad &own, Quad &last) {
  const Quad before{last[3], own[0], own[1], own[2]};
  last = own;
  return Quad{1, 0, 1, 0} * own + Quad{0.5, 0, 0.5, 0} * (before + at_midpoints(own));
}

/// `next` is the Quad after, and becomes this one.
Quad move_along_row_transposed(const Quad &own, Quad &next) {
  const Quad after{own[0], own[2], own[2], next[0]};
  next = own;
  return 0.5 * (at_vertices(own) + after);
}

template <int dim>
void move_divergence(const Rows<dim> rows) {
  const long y = rows.y, z = rows.z;
  const Point &h = rows.nodes.h;
  double *u = rows.nodes[0], *v = rows.nodes[1], *w = rows.nodes[dim - 1];
  const auto flow_along_row = [signs = h[0] * Quad{0.5, -0.5, 0.5, -0.5}](Quad rest, double *at) {
    add(signs * at_midpoints(rest), at);
  };
  const auto flow_across = [](const Quad &half, double *at, long step) {
    add(half, at);
    add(-half, at + step);
  };
  rows.for_each_of_cells([&](long first) {
    std::array<Quad, 3> last{};
    for (long i = first; i < first + y; i += 4) {
      const auto d = [&](int j, int k) { return load<Quad>(rows.d + i + j * y + k * z); };
      const auto along_y = [&](int k) { return d(0, k) + 0.5 * (d(-1, k) + d(1, k)); };
      const auto along_z = [&](int j) {
        return dim == 2 ? d(j, 0) : d(j, 0) + 0.5 * (d(j, -1) + d(j, 1));
      };
      const Quad z0 = along_z(0), z1 = along_z(1), both = z0 + 0.5 * (along_z(-1) + z1);
      const Quad d10 = d(1, 0), rest10 = 1. / 3 * d10 + 1. / 6 * z1;
      flow_along_row(1. / 3 * (d(0, 0) + both) + 1. / 6 * (along_y(0) + z0), u + i);
      flow_along_row(rest10, u + i + y);
      flow_across(h[1] / 2 * (rest10 + move_along_row(1. / 6 * d10 + 1. / 3 * z1, last[0])), v + i,
                  y);
      if (dim == 2)
        continue;
      const Quad d01 = d(0, 1), d11 = d(1, 1), y1 = along_y(1);
      const Quad rest01 = 1. / 3 * d01 + 1. / 6 * y1;
      const Quad rest11 = 1. / 3 * d11 + 1. / 6 * move_along_row(d11, last[2]);
      flow_along_row(rest01, u + i + z);
      flow_along_row(1. / 3 * d11, u + i + y + z);
      flow_across(h[1] / 2 * rest11, v + i + z, y);
      flow_across(h[2] / 2 * (rest01 + move_along_row(1. / 6 * d01 + 1. / 3 * y1, last[1])), w + i,
                  z);
      flow_across(h[2] / 2 * rest11, w + i + y, z);
    }
  });
}

template <int dim>
void move_divergence_transposed(const Rows<dim> rows) {
  const long y = rows.y, z = rows.z;
  const Point &h = rows.nodes.h;
  const double *u = rows.nodes[0], *v = rows.nodes[1], *w = rows.nodes[dim - 1];
  const auto along_row = [halves = h[0] * Quad{0, 0.5, 0, 0.5}](const double *at) {
    return halves * (at_vertices(load<Quad>(at)) - load<Quad>(at));
  };
  const auto across = [](double width, const double *at, long step) {
    return width / 2 * (load<Quad>(at) - load<Quad>(at + step));
  };
  std::fill_n(rows.d - y - z, rows.nodes.n_nodes() + y + z, 0.0);
  rows.for_each_of_cells([&](long first) {
    std::array<Quad, 3> next{};
    for (long i = first + y - 4; i >= first; i -= 4) {
      const auto d = [&](int j, int k, const Quad &value) {
        add(value, rows.d + i + j * y + k * z);
      };
      const Quad rest00 = along_row(u + i), of_v = across(h[1], v + i, y);
      const Quad rest10 = along_row(u + i + y) + of_v;
      const Quad moved10 = move_along_row_transposed(of_v, next[0]);
      const Quad z1 = 1. / 6 * (rest00 + rest10) + 1. / 3 * moved10;
      d(-1, 0, 0.25 * rest00);
      d(0, 0, rest00);
      d(1, 0, 1. / 12 * rest00 + 1. / 3 * rest10 + 1. / 6 * moved10 + z1);
      if (dim == 2)
        continue;
      const Quad of_w = across(h[2], w + i, z), rest01 = along_row(u + i + z) + of_w;
      const Quad moved01 = move_along_row_transposed(of_w, next[1]);
      const Quad y1 = 1. / 6 * rest01 + 1. / 3 * moved01;
      const Quad rest11 = across(h[1], v + i + z, y) + across(h[2], w + i + y, z);
      d(-1, -1, 1. / 12 * rest00);
      d(0, -1, 0.25 * rest00);
      d(1, -1, 0.5 * z1);
      d(-1, 1, 1. / 12 * rest00 + 0.5 * y1);
      d(0, 1, 0.25 * rest00 + 1. / 3 * rest01 + 1. / 6 * moved01 + y1);
      d(1, 1,
        1. / 3 * (along_row(u + i + y + z) + rest11) +
            1. / 6 * move_along_row_transposed(rest11, next[2]) + 0.5 * (y1 + z1));
    }
  });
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

template <int dim>
void balance(const Rows<dim> &rows) {
  turn_into_fluxes(rows);
  find_divergence(rows);
  for (int side = 0; side < 2 * dim; ++side)
    drain_beyond(rows.nodes, side, rows.d);
  move_divergence(rows);
}

template <int dim>
void balance_transposed(const Rows<dim> &rows) {
  move_divergence_transposed(rows);
  for (int side = 2 * dim - 1; side >= 0; --side)
    drain_beyond_transposed(rows.nodes, side, rows.d);
  find_divergence_transposed(rows);
  turn_into_fluxes_transposed(rows);
}

} // namespace

void balance_fluxes(const NodeBlock &nodes) {
  nodes.dim == 2 ? balance(Rows<2>(nodes)) : balance(Rows<3>(nodes));
}

void balance_fluxes_transposed(const NodeBlock &nodes) {
  nodes.dim == 2 ? balance_transposed(Rows<2>(nodes)) : balance_transposed(Rows<3>(nodes));
}

} // namespace immersa
