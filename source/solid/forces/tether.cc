#include <immersa/base/text.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

/// At each node, the mean of the faces that meet there.
std::map<int, Point> find_normals(const SolidMesh &mesh, const std::vector<CellFace> &faces) {
  std::map<int, Point> normals;
  const ShapeTable at_nodes = mesh.element.tabulate(mesh.element.nodes);
  for (const CellFace &face : faces) {
    const Element::Face &unit = mesh.element.faces[face.face];
    for (const int a : unit.nodes) {
      const Tensor<double> G = mesh.jacobian(face.cell, at_nodes, a);
      normals[mesh.nodes_of(face.cell)[a]] += cross(G * unit.tangents[0], G * unit.tangents[1]);
    }
  }
  for (auto &[node, normal] : normals)
    normal = 1 / std::max(norm(normal), 1e-300) * normal;
  return normals;
}

/// For the springs and the dashpots, at the local nodes.
std::map<int, std::array<double, 2>> weigh_nodes(const SolidPartition &part,
                                                 const SolidModel::Tether &tether) {
  std::map<int, std::array<double, 2>> weights;
  for (const auto &[point, own] : tether.at_points)
    if (const int node = part.local_node(point); node >= 0 && part.owns_node[node])
      weights[node] = own;
  if (tether.at_points.empty())
    for (const auto &[node, share] :
         Patch(part.mesh, part.restrict(tether.selection)).compute_nodal_weights(part.mesh))
      weights[node] = {share, share};
  return weights;
}

/// Normals that all follow one axis are that component, and so can be held exactly.
void hold_normals(const SolidMesh &mesh, SolidModel::Tether &tether) {
  if (tether.holds_cells && mesh.n_cells() > 0)
    tether.section.reject("Components", "normal needs faces; give Sides");
  tether.normals = find_normals(mesh, tether.selection.faces);
  for (int d = 0; d < mesh.dim(); ++d)
    if (!tether.normals.empty() &&
        std::all_of(tether.normals.begin(), tether.normals.end(),
                    [&](const auto &entry) { return std::abs(entry.second[d]) > 1 - 1e-14; })) {
      tether.components[d] = true;
      tether.normals.clear();
    }
}

} // namespace

SolidModel::Tether read_tether(const Section &section, const SolidMesh &mesh) {
  SolidModel::Tether tether{section, read_faces_or_cells(section, mesh), {}, {}, {}, 0};
  tether.holds_cells = tether.selection.faces.empty();
  const std::vector<std::string> axes{"x", "y", "z"};
  const std::vector<std::string> words =
      section.words({"Components", "all",
                     "The directions that are held, such as `x, z`; or `normal`, that of the faces "
                     "in the mesh."});
  for (const std::string &word : words) {
    bool known = words.size() == 1 && canonical(word) == "normal";
    if (known)
      hold_normals(mesh, tether);
    for (int d = 0; d < section.dimension(); ++d)
      if (canonical(word) == "all" || canonical(word) == axes[d]) {
        known = true;
        tether.components[d] = true;
      }
    if (!known)
      section.reject("Components", "unknown component " + quote(word) +
                                       "; accepted are: normal alone, or all, x, y" +
                                       (section.dimension() == 3 ? ", z" : ""));
  }
  tether.displacement = section.vector_field(
      {"Displacement", "0", "Where the tether pulls to, as a displacement; may depend on t."});
  check_finite(section, "Displacement", tether.displacement, mesh, tether.selection);
  tether.stiffness = section.number_or_default(
      {"Stiffness", "auto",
       "Force per slip and per area (faces) or volume (cells). auto is a constraint on the faces "
       "of a solid of exact Volume, and otherwise a spring that [follows the modulus or the "
       "load](method.md#tethers). A rigid body with a skin follows its tether exactly, and ignores "
       "this."},
      positive);
  tether.damping = section.number(
      {"Damping", "0", "A dashpot beside the spring: force per velocity and per area or volume."},
      non_negative);
  if (tether.damping > 0 && !tether.stiffness)
    section.reject("Damping", "a dashpot needs a spring beside it; give a Stiffness");
  if (section.is_reference() || section.has("Slope") || (mesh.is_thin() && !tether.holds_cells)) {
    const std::string slope =
        section.choice({"Slope", "auto",
                        "At the rim of a thin solid that resists bending: held clamps it, and free "
                        "hinges it. auto is held if all components are."},
                       {"auto", "held", "free"});
    const bool holds_all =
        std::count(tether.components.begin(), tether.components.end(), true) == mesh.dim();
    tether.clamps = slope == "held" || (slope == "auto" && holds_all);
    if (slope != "auto" && mesh.n_cells() > 0 && (!mesh.is_thin() || tether.holds_cells))
      section.reject("Slope", "this is for the rim of a thin solid");
  }
  return tether;
}

Tether::Tether(const SolidPartition &partition, const SolidModel::Tether &tether,
               double spring_stiffness)
    : part(partition), components(tether.components), exact(tether.is_exact),
      of_wall(tether.is_wall), stiffness(exact ? 1 : spring_stiffness), damping(tether.damping) {
  std::vector<Point> positions;
  for (const auto &[node, weights] : weigh_nodes(part, tether)) {
    nodes.push_back(node);
    shares.push_back(weights[0]);
    drags.push_back(weights[1]);
    positions.push_back(part.mesh.nodes[node]);
    if (!tether.normals.empty())
      normals.push_back(tether.normals.at(part.global_nodes[node]));
  }
  target = SampledField(tether.displacement, positions);
}

Point Tether::held_part(std::size_t i, const Point &vector) const {
  if (!normals.empty())
    return dot(normals[i], vector) * normals[i];
  return {components[0] ? vector[0] : 0, components[1] ? vector[1] : 0,
          components[2] ? vector[2] : 0};
}

Point Tether::slip(std::size_t i, const NodalValues &displacement) const {
  return held_part(i, part.at_node(displacement, nodes[i]) - target[i] -
                          (offsets.empty() ? Point{} : offsets[i]));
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

void Tether::set_unloaded(const NodalValues &displacement) {
  offsets.clear();
  for (const int node : nodes)
    offsets.push_back(part.at_node(displacement, node));
}

void Tether::add_drag(const NodalValues &velocity, NodalValues &force) const {
  for (std::size_t i = 0; i < nodes.size() && damping > 0; ++i)
    part.add_at_node(force, nodes[i],
                     -damping * drags[i] * held_part(i, part.at_node(velocity, nodes[i])));
}

double Tether::find_largest_damping(const std::vector<double> &volumes) const {
  double largest = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    largest = std::max(largest, damping * drags[i] / volumes[nodes[i]]);
  return largest;
}

void Tether::add_stiffness(const NodalValues &, const AddStiffness &add) const {
  add_blocks(exact ? 0 : stiffness, shares, add);
}

void Tether::add_blocks(double factor, const std::vector<double> &weights,
                        const AddStiffness &add) const {
  const int dim = part.dim();
  std::vector<double> matrix(std::size_t(dim) * dim);
  for (std::size_t i = 0; i < nodes.size() && factor > 0; ++i) {
    for (int d = 0; d < dim; ++d) {
      Point axis{};
      axis[d] = factor * weights[i];
      std::copy_n(held_part(i, axis).begin(), dim, matrix.begin() + std::ptrdiff_t(d) * dim);
    }
    add({nodes[i]}, matrix);
  }
}

void Tether::remove_slip(NodalValues &displacement) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(displacement, nodes[i], -1 * slip(i, displacement));
}

void Tether::add_weights(NodalValues &weights) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(weights, nodes[i], stiffness * shares[i] * held_part(i, {1, 1, 1}));
}

void Tether::add_targets(double time, double factor, NodalValues &weighted) const {
  target.set_time(time);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(weighted, nodes[i], factor * stiffness * shares[i] * held_part(i, target[i]));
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
    figures.force += exact ? stiffness * shares[i] * held_part(i, part.at_node(traction, nodes[i]))
                           : -stiffness * shares[i] * slip(i, displacement);
    figures.max_slip = std::max(figures.max_slip, norm(slip(i, displacement)));
  }
  part.comm.sum(figures.force.data(), 3);
  figures.max_slip = part.comm.max(figures.max_slip);
  return figures;
}

} // namespace immersa
