#pragma once

#include <immersa/base/geometry.h>
#include <immersa/base/unrolled.h>

/// The fluid's divergence-free field, as weights on its lattice of fluxes; see flux_balance.h.
///
/// Along its own axis a component has the cubic weights N. Across it has the weights T, whose
/// antiderivatives C are known. So the flux through a rectangle along the axes is exact, and costs
/// one stencil. A facet is replaced by a staircase of such rectangles. Its outline depends on each
/// edge alone (the Alexander-Whitney map), so the staircases of a closed surface are closed too.
///
/// The kernels have no branch. Each is made for the number of cells that a facet
/// touches along each axis, so that all its terms share one block of the lattice.
namespace immersa::staircase {

using Quad = Lanes<4>;

/// The weights of `count` lattice entries along one axis, and zeros up to a whole Quad.
template <int count>
struct Line {
  static constexpr int size = count, n_quads = (count + 3) / 4;

  INLINED Quad quad(int i) const { return load<Quad>(&values[4 * i]); }

  alignas(Quad) double values[4 * n_quads];
};

/// A product of weights along the three axes, with a factor.
template <typename X, typename Y, typename Z>
struct Term {
  double factor;
  const X &x;
  const Y &y;
  const Z &z;
};
template <typename X, typename Y, typename Z>
Term(double, const X &, const Y &, const Z &) -> Term<X, Y, Z>;

/// A block of one component's entries. Rows are read a Quad at a time, for which a field has room
/// after its end.
template <typename Value>
struct Block {
  Value *first;
  std::ptrdiff_t y, z;
};

/// The weighted sum is that of the result's lanes.
template <typename X, typename Y, typename Z, std::size_t n>
INLINED Quad sum_weighted(const Block<const double> &block, const Term<X, Y, Z> (&terms)[n]) {
  Quad sum{};
  UNROLLED
  for (int i = 0; i < X::n_quads; ++i) {
    Quad layers[Z::size][n] = {}; // all at once, since one sum would wait for its own additions
    const double *first = block.first + 4 * i;
    UNROLLED
    for (int j = 0; j < Y::size; ++j, first += block.y) {
      UNROLLED
      for (int k = 0; k < Z::size; ++k) {
        const Quad row = load<Quad>(first + k * block.z);
        for (std::size_t t = 0; t < n; ++t)
          layers[k][t] += terms[t].y.values[j] * row;
      }
    }
    for (std::size_t t = 0; t < n; ++t) {
      Quad column{};
      UNROLLED
      for (int k = 0; k < Z::size; ++k)
        column += terms[t].z.values[k] * layers[k][t];
      sum += terms[t].factor * terms[t].x.quad(i) * column;
    }
  }
  return sum;
}

/// The transpose.
template <typename X, typename Y, typename Z, std::size_t n>
INLINED void add_weighted(double value, const Block<double> &block,
                          const Term<X, Y, Z> (&terms)[n]) {
  for (int i = 0; i < X::n_quads; ++i) {
    Quad columns[n];
    for (std::size_t t = 0; t < n; ++t)
      columns[t] = value * terms[t].factor * terms[t].x.quad(i);
    for (int k = 0; k < Z::size; ++k) {
      Quad layers[n];
      for (std::size_t t = 0; t < n; ++t)
        layers[t] = terms[t].z.values[k] * columns[t];
      UNROLLED
      for (int j = 0; j < Y::size; ++j) {
        double *at = block.first + 4 * i + j * block.y + k * block.z;
        Quad row = load<Quad>(at);
        for (std::size_t t = 0; t < n; ++t)
          row += terms[t].y.values[j] * layers[t];
        store(row, at);
      }
    }
  }
}

/// The third axis of a plane.
constexpr Line<1> flat{{1}};

/// The antiderivatives C of the weights T at a place, for four nodes from a vertex on. They are
/// found anew for each facet, since a table of them would not fit the cache.
INLINED Quad integrate_to(double place, int vertex) {
  using Bits = decltype(Quad{} < Quad{});
  const Bits t = Bits(place - (vertex + Quad{0, 0.5, 1, 1.5})), sign = t & Bits(-Quad{});
  const Quad reach{1, 0.5, 1, 0.5}, distance = Quad(t ^ sign),
                                    s = distance < reach ? distance : reach;
  return 0.5 + Quad(Bits(s) ^ sign) *
                   (Quad{3, 1.5, 3, 1.5} + s * (Quad{-4.5, 0, -4.5, 0} + s * Quad{2, -2, 2, -2}));
}

/// The weights along one axis that a facet's corners give, on `n` cells from `low`.
template <int n>
struct Sides {
  INLINED Sides(double a, double b, double c, int low) {
    std::array<Quad, 3> last;
    last.fill(Quad{1, 1, 1, 1});
    UNROLLED
    for (int i = 0; i < to_a.n_quads; ++i) {
      const auto follow = [&](double place, Quad &before, auto &along) {
        const Quad C = integrate_to(place, low + 2 * i);
        store(Quad{before[3], C[0], C[1], C[2]} - C, &along.values[4 * i]);
        before = C;
      };
      follow(a, last[0], at_a);
      follow(b, last[1], at_b);
      follow(c, last[2], at_c);
      store(last[0] - last[1], &to_a.values[4 * i]);
      store(last[2] - last[1], &to_c.values[4 * i]);
    }
  }

  Line<2 * n + 2> at_a, at_b, at_c; ///< N, from the entry before the first cell
  Line<2 * n + 1> to_a, to_c;       ///< the integrals of T from b
};

/// Calls f(component, terms) for the flux through a facet, on blocks that start at cell `low`, and
/// an entry earlier along the component. Each must be multiplied by the area of a cell's face
/// across that component. `nz` is zero in 2D.
template <int nx, int ny, int nz, typename Function>
INLINED void through_facet(const Point &a, const Point &b, const Point &c, const Index &low,
                           const Function &f) {
  const Sides<nx> x(a[0], b[0], c[0], low[0]);
  Sides<ny> y(a[1], b[1], c[1], low[1]);
  const auto call = [&](int component, const auto &first, const auto &...others) {
    const std::decay_t<decltype(first)> terms[] = {first, others...};
    f(component, terms);
  };
  if constexpr (nz == 0) {
    call(0, Term{-1, x.at_a, y.to_a, flat});
    call(1, Term{1, x.to_a, y.at_b, flat});
  } else {
    // The mean over both directions gives each edge the same outline in both of its facets.
    Sides<nz> z(a[2], b[2], c[2], low[2]);
    asm("" : "+m"(y), "+m"(z)); // as in at_point()
    call(0, Term{-0.5, x.at_a, y.to_a, z.to_c}, Term{0.5, x.at_c, y.to_c, z.to_a});
    call(1, Term{0.5, x.to_a, y.at_b, z.to_c}, Term{-0.5, x.to_c, y.at_b, z.to_a});
    call(2, Term{-0.5, x.to_a, y.to_c, z.at_c}, Term{0.5, x.to_c, y.to_a, z.at_a});
  }
}

/// The same for the velocity at a point, which lies at `shares` of the way through its cell.
template <int dim, typename Function>
INLINED void at_point(const Point &shares, const Function &f) {
  std::array<Line<4>, dim> N;
  std::array<Line<3>, dim> T;
  for (int d = 0; d < dim; ++d) {
    const double s = shares[d];
    store(Quad{0.5, 0.5, 0, 0} +
              s * (Quad{-3, 3, 0, 0} + s * (Quad{4.5, -7.5, 4.5, -1.5} + s * Quad{-2, 4, -4, 2})),
          N[d].values);
    store(Quad{3, 0, 0, 0} + s * (Quad{-9, 6, -3, 0} + s * Quad{6, -6, 6, 0}), T[d].values);
  }
  asm("" : "+m"(T), "+m"(N)); // a load spreads a value over the lanes for less than a shuffle does
  const auto call = [&](int component, const auto &term) {
    const std::decay_t<decltype(term)> terms[] = {term};
    f(component, terms);
  };
  if constexpr (dim == 2) {
    call(0, Term{1, N[0], T[1], flat});
    call(1, Term{1, T[0], N[1], flat});
  } else {
    call(0, Term{1, N[0], T[1], T[2]});
    call(1, Term{1, T[0], N[1], T[2]});
    call(2, Term{1, T[0], T[1], N[2]});
  }
}

} // namespace immersa::staircase
