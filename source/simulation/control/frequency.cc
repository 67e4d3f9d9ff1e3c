#include <immersa/base/stopwatch.h>
#include <immersa/linear/lanczos.h>
#include <immersa/simulation/control/frequency.h>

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

/// Of some bodies: either all explicit, or all tied.
class CoupledOperator {
public:
  CoupledOperator(System &coupled, std::vector<Body *> chosen, double at_time, double duration)
      : system(coupled), bodies(std::move(chosen)), time(at_time), viscous_duration(duration),
        force(bodies.size()) {
    const std::vector<Stiffness> all = system.contact->compute_stiffness();
    for (std::size_t b = 0; b < all.size(); ++b)
      if (std::count(bodies.begin(), bodies.end(), &system.bodies[b]) > 0)
        of_contact.push_back(system.bodies[b].solid.model.is_driven() ? Stiffness() : all[b]);
    for (std::size_t b = 0; b < force.size(); ++b) {
      Solid &solid = bodies[b]->solid;
      if (!solid.implicit)
        solid.compute_force(time, solid.state.displacement, force[b]);
      if (std::optional<Constraints> &constraints = bodies[b]->volume->constraints)
        constraints->move_to(solid.state.displacement);
    }
  }

  /// The acceleration of the nodes under nodal forces.
  Vectors accelerate(Vectors forces) const {
    Field &field = system.fluid->force();
    Vectors result;
    for (std::size_t b = 0; b < forces.size(); ++b) {
      const ScopedTimer timer(system.seconds.coupling);
      VolumeCoupling &volume = *bodies[b]->volume;
      NodalValues &density = result.emplace_back(forces[b].size());
      if (volume.constraints)
        volume.constraints->project_force(forces[b]);
      volume.mass().solve(forces[b], density, volume.solid.part.dim(), MassSolver::rough);
      volume.transfer.spread(density, field);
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
      VolumeCoupling &volume = *bodies[b]->volume;
      std::fill(result[b].begin(), result[b].end(), 0.0);
      volume.mass().solve(volume.transfer.interpolate(field), result[b], volume.solid.part.dim(),
                          MassSolver::rough);
      if (volume.constraints)
        volume.constraints->project_velocity(result[b]);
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
      Solid &solid = bodies[b]->solid;
      NodalValues moved = solid.state.displacement;
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i] += epsilon * displacement[b][i];
      solid.compute_force(time, moved, result[b]);
      for (std::size_t i = 0; i < moved.size(); ++i)
        result[b][i] = (force[b][i] - result[b][i]) / epsilon;
      if (system.contact->steepness() > 0)
        add_contact(b, displacement[b], result[b]);
    }
    return result;
  }

  /// The same for ties of unit stiffness.
  Vectors tie(Vectors displacement) const {
    for (std::size_t b = 0; b < bodies.size(); ++b) {
      const Solid &solid = bodies[b]->solid;
      for (std::size_t i = 0; i < displacement[b].size(); ++i)
        displacement[b][i] *=
            solid.scales.breadth * solid.implicit->lumped_volumes()[i / solid.part.dim()];
    }
    return displacement;
  }

  double dot(const Vectors &x, const Vectors &y) const {
    double sum = 0;
    for (std::size_t b = 0; b < x.size(); ++b)
      sum += bodies[b]->solid.part.dot(x[b], y[b]);
    return sum;
  }

private:
  /// Twice the stiffness at each node, since what it touches may move against it.
  void add_contact(std::size_t b, const NodalValues &displacement, NodalValues &sum) const {
    const SolidPartition &part = bodies[b]->solid.part;
    NodalValues own(sum.size());
    for (const auto &[entries, values] : of_contact[b].blocks)
      for (std::size_t i = 0; i < values.size(); ++i)
        own[entries[i / entries.size()]] +=
            2 * values[i] * displacement[entries[i % entries.size()]];
    part.sum_shared(own.data(), part.dim());
    for (std::size_t i = 0; i < sum.size(); ++i)
      sum[i] += own[i];
  }

  System &system;
  std::vector<Body *> bodies;
  double time, viscous_duration;
  Vectors force;
  std::vector<Stiffness> of_contact;
};

enum class Springs { elastic, ties };

double estimate_eigenvalue(System &system, Springs springs, double time, double viscous_duration) {
  Vectors start;
  std::vector<Body *> bodies;
  for (Body &body : system.bodies) {
    if (!(springs == Springs::ties ? body.is_tied() : body.is_explicit()))
      continue;
    if (!body.volume->transfer.move_to(system.fluid->mesh, body.solid.state.displacement))
      return 0;
    bodies.push_back(&body);
    NodalValues &values = start.emplace_back();
    for (const int node : body.solid.part.value_keys)
      for (int d = 0; d < body.solid.part.dim(); ++d)
        values.push_back(noise(3 * std::uint64_t(node) + d));
  }
  if (start.empty())
    return 0;

  const CoupledOperator coupled(system, bodies, time, viscous_duration);
  const SymmetricProduct product{
      [&](const Vectors &x) {
        return springs == Springs::ties ? coupled.tie(x) : coupled.resist(x);
      },
      [&](const Vectors &f) { return coupled.accelerate(f); },
      [&](const Vectors &x, const Vectors &y) { return coupled.dot(x, y); }};
  return estimate_largest_eigenvalue(product, product.apply_K(start));
}

} // namespace

double estimate_highest_frequency(System &system, double time, double viscous_duration) {
  return std::sqrt(estimate_eigenvalue(system, Springs::elastic, time, viscous_duration));
}

double estimate_tie_mobility(System &system, double viscous_duration) {
  const double mobility = estimate_eigenvalue(system, Springs::ties, 0, viscous_duration);
  return mobility > 0 ? mobility : 1 / system.problem.fluid.density;
}

} // namespace immersa
