#include <immersa/base/stopwatch.h>
#include <immersa/simulation/frequency.h>

#include <Eigen/Eigenvalues>

namespace immersa {

namespace {

/// Nodal values of all solids.
using Vectors = std::vector<NodalValues>;

/// Depends on the node alone, so that every partition starts alike.
double noise(std::uint64_t seed) {
  seed = (seed + 1) * 0x9e3779b97f4a7c15ULL;
  seed = (seed ^ seed >> 31) * 0xd6e8feb86659fd93ULL;
  return double(seed >> 40) / (1 << 23) - 1;
}

class CoupledOperator {
public:
  CoupledOperator(System &coupled, double at_time, double duration)
      : system(coupled), time(at_time), viscous_duration(duration), force(system.bodies.size()) {
    for (std::size_t b = 0; b < force.size(); ++b) {
      Solid &solid = system.bodies[b].solid;
      solid.compute_force(time, solid.state.displacement, force[b]);
    }
  }

  /// The acceleration of the nodes under nodal forces.
  Vectors accelerate(const Vectors &forces) const {
    Field &field = system.fluid->force();
    Vectors result;
    for (std::size_t b = 0; b < forces.size(); ++b) {
      const ScopedTimer timer(system.seconds.coupling);
      Body &body = system.bodies[b];
      NodalValues &density = result.emplace_back(forces[b].size());
      body.solid.mass().solve(forces[b], density, body.solid.part.dim());
      body.coupling.spread(density, field);
    }
    {
      const ScopedTimer timer(system.seconds.fluid);
      if (viscous_duration > 0)
        system.fluid->compute_viscous_acceleration(field, viscous_duration);
      else
        system.fluid->compute_acceleration(field);
    }
    for (std::size_t b = 0; b < forces.size(); ++b) {
      const ScopedTimer timer(system.seconds.coupling);
      Body &body = system.bodies[b];
      const int dim = body.solid.part.dim();
      NodalValues pairs, moments(forces[b].size());
      body.coupling.interpolate(field, field, false, pairs);
      for (std::size_t i = 0; i < moments.size(); ++i)
        moments[i] = pairs[i + i / dim * dim];
      std::fill(result[b].begin(), result[b].end(), 0.0);
      body.solid.mass().solve(moments, result[b], dim);
    }
    field.set_zero();
    return result;
  }

  /// The restoring force of a displacement, by a difference quotient.
  Vectors resist(const Vectors &displacement) const {
    const ScopedTimer timer(system.seconds.solid);
    double largest = 0;
    for (const NodalValues &values : displacement)
      for (const double value : values)
        largest = std::max(largest, std::abs(value));
    const double epsilon = 1e-6 * system.problem.fluid.domain.min_h() / system.comm.max(largest);
    Vectors result(force.size());
    for (std::size_t b = 0; b < force.size(); ++b) {
      Solid &solid = system.bodies[b].solid;
      NodalValues moved = solid.state.displacement;
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i] += epsilon * displacement[b][i];
      solid.compute_force(time, moved, result[b]);
      for (std::size_t i = 0; i < moved.size(); ++i)
        result[b][i] = (force[b][i] - result[b][i]) / epsilon;
    }
    return result;
  }

  double dot(const Vectors &x, const Vectors &y) const {
    double sum = 0;
    for (std::size_t b = 0; b < x.size(); ++b)
      sum += system.bodies[b].solid.part.dot(x[b], y[b]);
    return sum;
  }

private:
  System &system;
  double time, viscous_duration;
  Vectors force;
};

/// x = a x + b y
void combine(Vectors &x, double a, double b, const Vectors &y) {
  for (std::size_t body = 0; body < x.size(); ++body)
    for (std::size_t i = 0; i < x[body].size(); ++i)
      x[body][i] = a * x[body][i] + b * y[body][i];
}

} // namespace

double estimate_highest_frequency(System &system, double time, double viscous_duration) {
  constexpr int min_iterations = 10, max_iterations = 30;
  Vectors start;
  for (Body &body : system.bodies) {
    if (!body.coupling.move_to(system.fluid->mesh, body.solid.state.displacement))
      return 0;
    NodalValues &values = start.emplace_back();
    for (const int node : body.solid.part.global_nodes)
      for (int d = 0; d < body.solid.part.dim(); ++d)
        values.push_back(noise(3 * std::uint64_t(node) + d));
  }
  if (start.empty())
    return 0;

  // The vectors are forces, orthonormal in the inner product that `accelerate` defines.
  const CoupledOperator coupled(system, time, viscous_duration);
  Vectors v = coupled.resist(start), previous = v;
  Eigen::VectorXd diagonal(max_iterations), off_diagonal(max_iterations);
  double estimate = 0;
  for (int k = 0; k < max_iterations; ++k) {
    Vectors w = coupled.accelerate(v);
    const double beta = std::sqrt(coupled.dot(v, w));
    if (!(beta > 1e-5 * estimate))
      break;
    combine(v, 1 / beta, 0, v);
    combine(w, 1 / beta, 0, w);
    Vectors next = coupled.resist(w);
    diagonal[k] = coupled.dot(w, next);
    off_diagonal[k] = k > 0 ? beta : 0;
    if (!std::isfinite(diagonal[k]))
      break;
    combine(next, 1, -diagonal[k], v);
    combine(next, 1, -off_diagonal[k], previous);
    previous = std::exchange(v, next);

    // Eigen's tridiagonal solver expects entries of about one.
    const double scale = diagonal.head(k + 1).cwiseAbs().maxCoeff() + 1e-300;
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
    ritz.computeFromTridiagonal(diagonal.head(k + 1) / scale, off_diagonal.segment(1, k) / scale,
                                Eigen::EigenvaluesOnly);
    const double before = std::exchange(estimate, std::max(0.0, scale * ritz.eigenvalues()[k]));
    if (k + 1 >= min_iterations && estimate < 1.003 * before)
      break;
  }
  return std::sqrt(estimate);
}

} // namespace immersa
