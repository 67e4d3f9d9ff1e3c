#include <immersa/fluid/operators/cell_kernels.h>
#include <immersa/fluid/operators/momentum.h>

namespace immersa {

namespace {

/// Nodes and quadrature points coincide, so the momentum operator couples a node only to the two
/// others on each of its grid lines. All components share these coefficients.
template <int dim, typename Number>
using LineCouplings = Number[power(3, dim)][dim][2];

/// The position along `axis`, and the number, of the k-th other node on a line through node `a`.
constexpr std::pair<int, int> neighbour(int a, int axis, int k) {
  const int i = unflatten(a, 3)[axis], j = (i + 1 + k) % 3;
  return {j, a + (j - i) * power(3, axis)};
}

/// -viscosity * (grad u, grad v) on one cell.
template <int dim>
struct Diffusion {
  Diffusion(const Metrics &metrics, double viscosity) {
    for (int a = 0; a < power(3, dim); ++a)
      for (int d = 0; d < dim; ++d) {
        const double weight =
            -viscosity * metrics.areas[d] / metrics.widths[d] * cross_weight(dim, a, d);
        const int i = unflatten(a, 3)[d];
        diagonal[a] += weight * line::stiffness[i][i];
        for (int k = 0; k < 2; ++k)
          couplings[a][d][k] = weight * line::stiffness[i][neighbour(a, d, k).first];
      }
  }

  double diagonal[power(3, dim)] = {};
  LineCouplings<dim, double> couplings;
};

/// Density times a line's share of the face across it, by the line's first node and its axis.
template <int dim>
struct LineAreas {
  LineAreas(const Metrics &metrics, double density) {
    for (int a = 0; a < power(3, dim); ++a)
      for (int d = 0; d < dim; ++d)
        thirds[a][d] = density * metrics.areas[d] * cross_weight(dim, a, d) / 3;
  }

  double thirds[power(3, dim)][dim];
};

/// The mass fluxes of one axis from each node of a line to the next, the last to the first, as
/// skew-symmetric convection has them; and what they leave unbalanced at each node, which is half
/// the divergence tested against its shape function.
template <int dim, int axis>
INLINED void add_fluxes(const LineAreas<dim> &areas, const Simd *u, Simd *to_next,
                        Simd *imbalance) {
  constexpr int n = power(3, dim), step = power(3, axis);
  UNROLLED
  for (int a = 0; a < n; ++a) {
    if (unflatten(a, 3)[axis] != 0)
      continue;
    const double third = areas.thirds[a][axis];
    const Simd left = third * u[a], middle = third * u[a + step], right = third * u[a + 2 * step];
    const Simd first = left + middle, second = middle + right, across = 0.25 * (right + left);
    to_next[a] = first;
    to_next[a + step] = second;
    to_next[a + 2 * step] = across;
    const Simd parts[3] = {first - across - 1.5 * left, second - first,
                           across - second + 1.5 * right};
    UNROLLED
    for (int i = 0; i < 3; ++i) {
      imbalance[a + i * step] = axis == 0 ? parts[i] : imbalance[a + i * step] + parts[i];
    }
  }
}

/// How much imbalance a line passes from its middle node `a` to each of its ends. Sweeps along one
/// axis after the other bring it all to the vertices; this is their mean over the orders of the
/// axes.
template <int dim, int axis>
INLINED Simd passed_on(const Simd *imbalance, int a) {
  constexpr int first = (axis + 1) % dim, second = (axis + 2) % dim;
  const int to_first = (1 - unflatten(a, 3)[first]) * power(3, first);
  if constexpr (dim == 2)
    return to_first == 0 ? imbalance[a] / 4 : imbalance[a] / 2 + imbalance[a + to_first] / 8;
  const int to_second = (1 - unflatten(a, 3)[second]) * power(3, second);
  const Simd center = 1. / 24 * imbalance[a + to_first + to_second];
  if (to_first == 0 && to_second == 0)
    return 4 * center;
  if (to_first == 0 || to_second == 0)
    return imbalance[a] / 4 + center;
  return imbalance[a] / 2 + center + (imbalance[a + to_first] + imbalance[a + to_second]) / 8;
}

/// Adds the convection along one axis to the diffusion's couplings.
///
/// A flux between each two nodes conserves energy. But the fluxes of a Taylor-Hood velocity do not
/// balance at each node, and in a stream that error makes waves grow. So fluxes are added that move
/// the imbalance to the vertices, where B u = 0 cancels it.
template <int dim, int axis>
INLINED void add_convection(const Simd *to_next, const Simd *imbalance,
                            const Diffusion<dim> &diffusion, LineCouplings<dim, Simd> &couplings) {
  constexpr int n = power(3, dim), step = power(3, axis);
  UNROLLED
  for (int a = 0; a < n; ++a) {
    if (unflatten(a, 3)[axis] != 0)
      continue;
    const int nodes[3] = {a, a + step, a + 2 * step};
    const Simd balance = passed_on<dim, axis>(imbalance, nodes[1]);
    const Simd fluxes[3] = {to_next[a] + balance, to_next[nodes[1]] - balance, to_next[nodes[2]]};
    UNROLLED
    for (int i = 0; i < 3; ++i) {
      const double symmetric = diffusion.couplings[i == 2 ? nodes[2] : a][axis][0];
      couplings[nodes[i]][axis][0] = symmetric - fluxes[i];
      couplings[nodes[(i + 1) % 3]][axis][1] = symmetric + fluxes[i];
    }
  }
}

/// The force on node `a` of one component.
template <int dim, typename Number>
INLINED Simd apply_couplings(const double *diagonal, const LineCouplings<dim, Number> &couplings,
                             const Simd *u, int a) {
  Simd sum = diagonal[a] * u[a];
  UNROLLED
  for (int k = 0; k < 2 * dim; ++k) {
    sum += couplings[a][k / 2][k % 2] * u[neighbour(a, k / 2, k % 2).second];
  }
  return sum;
}

template <typename Table>
std::vector<Table> tabulate_by_level(const Domain &domain, double coefficient) {
  std::vector<Table> tables;
  tables.reserve(domain.levels + 1);
  for (const Metrics &level : metrics_by_level(domain))
    tables.emplace_back(level, coefficient);
  return tables;
}

/// Returns the power that is taken.
template <int dim>
[[gnu::flatten]] double momentum(const CellLoop &loop, const Domain &domain, double density,
                                 double viscosity, const Field &velocity, Field &force) {
  constexpr int n = power(3, dim);
  const auto diffusions = tabulate_by_level<Diffusion<dim>>(domain, viscosity);
  const auto areas = tabulate_by_level<LineAreas<dim>>(domain, density);
  Simd taken{};
  for (const CellLoop::Batch &batch : loop.batches()) {
    const Diffusion<dim> &diffusion = diffusions[batch.level];
    Simd u[dim][n], to_next[dim][n], imbalance[n];
    LineCouplings<dim, Simd> couplings;
    for_each_component<dim>([&](auto c) {
      prefetch_ahead<dim>(loop, batch, velocity[c]);
      loop.gather<n, 3>(batch, batch.velocity, velocity[c], u[c]);
      add_fluxes<dim, c>(areas[batch.level], u[c], to_next[c], imbalance);
    });
    for_each_component<dim>(
        [&](auto c) { add_convection<dim, c>(to_next[c], imbalance, diffusion, couplings); });

    Simd power_of_force{};
    // One component at a time, since its nodes about fill the registers.
#pragma GCC unroll 1
    for (int c = 0; c < dim; ++c) {
      prefetch_ahead<dim>(loop, batch, force[c]);
      const auto force_on = [&](int a) {
        const Simd sum = apply_couplings<dim>(diffusion.diagonal, couplings, u[c], a);
        power_of_force += sum * u[c][a];
        return sum;
      };
      loop.scatter_add<n, 3>(batch, batch.velocity, force_on, force[c]);
    }
    taken -= loop.mask_of(batch) * power_of_force;
  }
  return sum_of_lanes(taken);
}

template <int dim, bool scaled>
[[gnu::flatten]] void diffuse(const CellLoop &loop, const Domain &domain, double viscosity,
                              const Field &velocity, Field &force, const Field *scales) {
  constexpr int n = power(3, dim);
  const auto diffusions = tabulate_by_level<Diffusion<dim>>(domain, viscosity);
  for (const CellLoop::Batch &batch : loop.batches()) {
    const Diffusion<dim> &diffusion = diffusions[batch.level];
#pragma GCC unroll 1
    for (int c = 0; c < dim; ++c) {
      Simd u[n];
      prefetch_ahead<dim>(loop, batch, velocity[c]);
      loop.gather<n, 3>(batch, batch.velocity, velocity[c], u);
      prefetch_ahead<dim>(loop, batch, force[c]);
      if (scaled)
        prefetch_ahead<dim>(loop, batch, scales->for_component(c));
      loop.scatter_add<n, 3, scaled>(
          batch, batch.velocity,
          [&](int a) {
            return apply_couplings<dim>(diffusion.diagonal, diffusion.couplings, u, a);
          },
          force[c], scaled ? scales->for_component(c) : nullptr);
    }
  }
}

/// On a line of three nodes, the integral of the squared slope is the square of the first
/// difference and 4/3 of that of the second.
template <int dim>
[[gnu::flatten]] double squared_gradient(const CellLoop &loop, const Domain &domain,
                                         const Field &velocity) {
  constexpr int n = power(3, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  Simd total{};
  for (const CellLoop::Batch &batch : loop.batches())
    for (int c = 0; c < dim; ++c) {
      Simd u[n];
      prefetch_ahead<dim>(loop, batch, velocity[c]);
      loop.gather<n, 3>(batch, batch.velocity, velocity[c], u);
      for_each_component<dim>([&](auto axis) {
        constexpr int step = power(3, axis);
        Simd sum{};
        UNROLLED
        for (int a = 0; a < n; ++a) {
          if (unflatten(a, 3)[axis] != 0)
            continue;
          const Simd first = u[a + 2 * step] - u[a];
          const Simd second = u[a + 2 * step] + u[a] - 2 * u[a + step];
          sum += cross_weight(dim, a, axis) * (first * first + 4. / 3 * second * second);
        }
        const Metrics &cell = metrics[batch.level];
        total += cell.areas[axis] / cell.widths[axis] * loop.mask_of(batch) * sum;
      });
    }
  return sum_of_lanes(total);
}

} // namespace

double add_momentum(const CellLoop &loop, const Domain &domain, double density, double viscosity,
                    const Field &u, Field &result) {
  const auto kernel = domain.dim == 2 ? momentum<2> : momentum<3>;
  const double taken = kernel(loop, domain, density, viscosity, u, result);
  return viscosity > 0 ? taken : 0; // convection takes none but round-off
}

void add_diffusion(const CellLoop &loop, const Domain &domain, double viscosity, const Field &u,
                   const Field *scales, Field &result) {
  const auto plain = domain.dim == 2 ? diffuse<2, false> : diffuse<3, false>;
  const auto scaled = domain.dim == 2 ? diffuse<2, true> : diffuse<3, true>;
  (scales ? scaled : plain)(loop, domain, viscosity, u, result, scales);
}

double integrate_squared_gradient(const CellLoop &loop, const Domain &domain, const Field &u) {
  return (domain.dim == 2 ? squared_gradient<2> : squared_gradient<3>)(loop, domain, u);
}

} // namespace immersa
