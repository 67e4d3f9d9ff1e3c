#include <immersa/base/text.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/patch.h>

namespace immersa {

SolidModel::Tether read_tether(const Section &section, const SolidMesh &mesh) {
  SolidModel::Tether tether{section, read_faces_or_cells(section, mesh), {}, {}, {}, 0};
  tether.holds_cells = tether.selection.faces.empty();
  const std::vector<std::string> axes{"x", "y", "z"};
  for (const std::string &word :
       section.words({"Components", "all", "The directions that are held, such as `x, z`."})) {
    bool known = false;
    for (int d = 0; d < section.dimension(); ++d)
      if (canonical(word) == "all" || canonical(word) == axes[d]) {
        known = true;
        tether.components[d] = true;
      }
    if (!known)
      section.reject("Components", "unknown component " + quote(word) +
                                       "; accepted are: all, x, y" +
                                       (section.dimension() == 3 ? ", z" : ""));
  }
  tether.displacement = section.vector_field(
      {"Displacement", "0", "Where the tether pulls to, as a displacement; may depend on t."});
  check_finite(section, "Displacement", tether.displacement, mesh, tether.selection);
  tether.stiffness = section.number_or_default(
      {"Stiffness", "auto",
       "Force per slip and per area (faces) or volume (cells). auto is a constraint on the faces "
       "of a solid of exact Volume, and otherwise a spring that [follows the modulus or the "
       "load](method.md#tethers)."},
      positive);
  return tether;
}

Tether::Tether(const SolidPartition &partition, const SolidModel::Tether &tether,
               double spring_stiffness)
    : part(partition), components(tether.components), exact(tether.is_exact),
      of_wall(tether.is_wall), stiffness(exact ? 1 : spring_stiffness) {
  const Patch patch(part.mesh, part.restrict(tether.selection));
  std::vector<Point> positions;
  for (const auto &[node, weight] : patch.compute_nodal_weights(part.mesh)) {
    nodes.push_back(node);
    shares.push_back(weight);
    positions.push_back(part.mesh.nodes[node]);
  }
  target = SampledField(tether.displacement, positions);
}

Point Tether::held_part(const Point &vector) const {
  return {components[0] ? vector[0] : 0, components[1] ? vector[1] : 0,
          components[2] ? vector[2] : 0};
}

Point Tether::slip(std::size_t i, const NodalValues &displacement) const {
  return held_part(part.at_node(displacement, nodes[i]) - target[i]);
}

void Tether::add_force(double time, const NodalValues &displacement, NodalValues &force) {
  if (exact)
    return;
  target.set_time(time);
  add_pull(displacement, force);
}

void Tether::add_pull(const NodalValues &displacement, NodalValues &force) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(force, nodes[i], -stiffness * shares[i] * slip(i, displacement));
}

void Tether::add_stiffness(const NodalValues &, const AddStiffness &add) const {
  const int dim = part.dim();
  std::vector<double> matrix(std::size_t(dim) * dim);
  for (std::size_t i = 0; i < nodes.size() && !exact; ++i) {
    for (int d = 0; d < dim; ++d)
      matrix[d * dim + d] = components[d] ? stiffness * shares[i] : 0;
    add({nodes[i]}, matrix);
  }
}

void Tether::remove_slip(NodalValues &displacement) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(displacement, nodes[i], -1 * slip(i, displacement));
}

void Tether::add_weights(NodalValues &weights) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(weights, nodes[i], stiffness * shares[i] * held_part({1, 1, 1}));
}

void Tether::add_targets(double time, double factor, NodalValues &weighted) const {
  target.set_time(time);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(weighted, nodes[i], factor * stiffness * shares[i] * held_part(target[i]));
}

void Tether::add_velocity(double from, double to, NodalValues &weighted, NodalValues &weights) {
  const bool is_left_there = std::abs(target.get_time() - from) <= 1e-9 * (to - from);
  add_targets(is_left_there ? target.get_time() : from, -1 / (to - from), weighted);
  add_targets(to, 1 / (to - from), weighted);
  add_weights(weights);
}

double Tether::compute_energy(const NodalValues &displacement) const {
  double energy = 0;
  for (std::size_t i = 0; i < nodes.size() && !exact; ++i)
    energy += stiffness * shares[i] / 2 * dot(slip(i, displacement), slip(i, displacement));
  return energy;
}

Tether::Figures Tether::measure(double time, const NodalValues &displacement,
                                const NodalValues &traction) const {
  target.set_time(time);
  Figures figures{};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    figures.force += exact ? stiffness * shares[i] * held_part(part.at_node(traction, nodes[i]))
                           : -stiffness * shares[i] * slip(i, displacement);
    figures.max_slip = std::max(figures.max_slip, norm(slip(i, displacement)));
  }
  part.comm.sum(figures.force.data(), 3);
  figures.max_slip = part.comm.max(figures.max_slip);
  return figures;
}

} // namespace immersa
