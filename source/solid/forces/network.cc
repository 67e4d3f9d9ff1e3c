#include <immersa/solid/forces/network.h>

#include <immersa/mesh/network.h>

namespace immersa {

namespace {

/// A spring or a beam, with the cell whose rank computes it, and the vectors from each of its nodes
/// to the next in the reference configuration.
template <typename Kind>
struct Link : Kind {
  int cell;
  std::array<Point, 2> ways;
};

struct Links {
  std::vector<Link<Network::Spring>> springs;
  std::vector<Link<Network::Beam>> beams;
};

class NetworkForce : public Force {
public:
  NetworkForce(const Links &all, const SolidPartition &partition)
      : part(partition), own{restrict(all.springs), restrict(all.beams)} {}

  bool has_potential() const override { return true; }

  void add_force(double, const NodalValues &displacement, NodalValues &force) override {
    for (const auto &spring : own.springs) {
      const Point way = find_way(spring, 0, displacement);
      const Point pull = find_tension(spring, norm(way)) * unit(way);
      part.add_at_node(force, spring.nodes[0], pull);
      part.add_at_node(force, spring.nodes[1], -1 * pull);
    }
    for_each_beam_strain(displacement, [&](const auto &beam, double strain, const Slopes &slopes) {
      for (int a = 0; a < 3; ++a)
        part.add_at_node(force, beam.nodes[a], -beam.stiffness * strain * slopes[a]);
    });
  }

  double compute_energy(const NodalValues &displacement) const override {
    double energy = 0;
    for (const auto &spring : own.springs)
      energy += spring.stiffness / 2 *
                std::pow(norm(find_way(spring, 0, displacement)) - spring.rest_length,
                         spring.exponent + 1);
    for_each_beam_strain(displacement, [&](const auto &beam, double strain, const Slopes &) {
      energy += beam.stiffness / 2 * strain * strain;
    });
    return energy;
  }

  /// The second derivative of a beam's strain is left out.
  void add_stiffness(const NodalValues &displacement, const AddStiffness &add) const override {
    const int dim = part.dim();
    const auto add_matrix = [&](const auto &nodes, const auto &entry) {
      const int size = dim * nodes.size();
      std::vector<double> matrix(std::size_t(size) * size);
      for (int i = 0; i < size * size; ++i)
        matrix[i] = entry(i / size / dim, i / size % dim, i % size / dim, i % dim);
      add({nodes.begin(), nodes.end()}, matrix);
    };
    for (const auto &spring : own.springs) {
      const Point way = find_way(spring, 0, displacement), axis = unit(way);
      const double length = norm(way), n = spring.exponent;
      const double along =
          spring.stiffness * (n + 1) / 2 * n * std::pow(length - spring.rest_length, n - 1);
      const double across = length > 0 ? find_tension(spring, length) / length : along;
      add_matrix(spring.nodes, [&](int a, int i, int b, int j) {
        return (a == b ? 1 : -1) * ((along - across) * axis[i] * axis[j] + (i == j ? across : 0));
      });
    }
    for_each_beam_strain(displacement, [&](const auto &beam, double, const Slopes &slopes) {
      add_matrix(beam.nodes, [&](int a, int i, int b, int j) {
        return beam.stiffness * slopes[a][i] * slopes[b][j];
      });
    });
  }

private:
  using Slopes = std::array<Point, 3>;

  template <typename Item>
  std::vector<Item> restrict(const std::vector<Item> &all) const {
    std::vector<Item> local;
    for (Item link : all)
      if (part.local_cell(link.cell) >= 0) {
        for (int &node : link.nodes)
          node = part.local_node(node);
        local.push_back(link);
      }
    return local;
  }

  template <typename Item>
  Point find_way(const Item &link, int from, const NodalValues &displacement) const {
    return link.ways[from] + part.at_node(displacement, link.nodes[from + 1]) -
           part.at_node(displacement, link.nodes[from]);
  }

  static double find_tension(const Network::Spring &spring, double length) {
    const double stretch = length - spring.rest_length, n = spring.exponent;
    return spring.stiffness * (n == 1 ? stretch : (n + 1) / 2 * std::pow(stretch, n));
  }

  /// Calls f(beam, strain, its derivatives by the nodes) for each square in a beam's energy.
  template <typename Function>
  void for_each_beam_strain(const NodalValues &displacement, const Function &f) const {
    for (const auto &beam : own.beams) {
      const Point a = find_way(beam, 0, displacement), b = find_way(beam, 1, displacement),
                  z{0, 0, 1};
      if (beam.turns)
        f(beam, cross(b, a)[2] - beam.rest[2], Slopes{cross(b, z), cross(z, a + b), cross(a, z)});
      for (int d = 0; d < part.dim() && !beam.turns; ++d) {
        Point axis{};
        axis[d] = 1;
        f(beam, b[d] - a[d] - beam.rest[d], Slopes{axis, -2 * axis, axis});
      }
    }
  }

  const SolidPartition &part;
  Links own;
};

/// Gives each link a cell, and lets that reach the link's other nodes.
class Linker {
public:
  Linker(SolidMesh &structure, const BoxSides &box_sides)
      : mesh(structure), sides(box_sides), cells_at(mesh.nodes.size()), reached(mesh.n_cells()) {
    for (std::size_t i = 0; i < mesh.cell_nodes.size(); ++i)
      cells_at[mesh.cell_nodes[i]].push_back(i / 2);
  }

  template <typename Kind>
  Link<Kind> link(const Kind &item) {
    const auto list_missing = [&](int cell) {
      std::vector<int> nodes = reached[cell];
      for (const int node : item.nodes)
        if (std::count(nodes.begin(), nodes.end(), node) +
                std::count(mesh.nodes_of(cell), mesh.nodes_of(cell) + 2, node) ==
            0)
          nodes.push_back(node);
      return nodes;
    };
    const std::vector<int> &candidates = cells_at[item.nodes[1]];
    const int cell = *std::min_element(candidates.begin(), candidates.end(), [&](int a, int b) {
      return list_missing(a).size() < list_missing(b).size();
    });
    reached[cell] = list_missing(cell);
    Link<Kind> result{item, cell, {}};
    for (std::size_t a = 1; a < item.nodes.size(); ++a)
      result.ways[a - 1] = find_shortest_way(item.nodes[a - 1], item.nodes[a]);
    return result;
  }

  void finish() {
    for (const std::vector<int> &nodes : reached)
      mesh.reach = std::max<int>(mesh.reach, nodes.size());
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      reached[cell].resize(mesh.reach, mesh.nodes_of(cell)[0]);
      mesh.reached_nodes.insert(mesh.reached_nodes.end(), reached[cell].begin(),
                                reached[cell].end());
    }
  }

  int cell_at(int node) const { return cells_at[node][0]; }

private:
  /// It may cross a periodic side.
  Point find_shortest_way(int from, int to) const {
    Point way = mesh.nodes[to] - mesh.nodes[from];
    for (int d = 0; d < mesh.dim(); ++d)
      if (sides.periodic[d])
        way[d] = std::remainder(way[d], sides.box.upper[d] - sides.box.lower[d]);
    return way;
  }

  SolidMesh &mesh;
  const BoxSides &sides;
  std::vector<std::vector<int>> cells_at, reached;
};

} // namespace

void add_network(const BoxSides &sides, SolidModel &model) {
  const Section section = model.section.subsection("Targets");
  const std::shared_ptr<const Network> network = model.mesh.network;
  const bool has_targets = network && !network->targets.empty();
  SolidModel::Tether targets{section, {}, {true, true, model.mesh.dim() == 3}, {}, 1.0, 0};
  if (has_targets || section.exists() || section.is_reference())
    targets.displacement = section.vector_field(
        {"Displacement", "0",
         "Moves the points of a .target file from their places x, y, z; may depend on t."});
  if (!has_targets && section.exists() && model.mesh.n_cells() > 0)
    section.reject("", "this is for a structure of points that has a .target file");
  if (!network)
    return;

  Linker linker(model.mesh, sides);
  const auto links = std::make_shared<Links>();
  double stiffest = 0;
  for (const Network::Spring &spring : network->springs) {
    links->springs.push_back(linker.link(spring));
    stiffest = std::max(stiffest, spring.stiffness);
  }
  for (const Network::Beam &beam : network->beams)
    links->beams.push_back(linker.link(beam));
  linker.finish();
  model.forces.emplace_back(
      [links](const SolidPartition &part) { return std::make_unique<NetworkForce>(*links, part); });

  for (const auto &[node, stiffness, damping] : network->targets) {
    targets.at_points[node][0] += stiffness;
    targets.at_points[node][1] += damping;
    targets.damping = damping > 0 ? 1 : targets.damping;
    targets.selection.cells.push_back(linker.cell_at(node));
    stiffest = std::max(stiffest, stiffness);
  }
  model.largest_modulus = stiffest * model.mesh.point_length;
  for (SolidModel::Tether &tether : model.tethers) {
    tether.modulus = model.largest_modulus;
    if (stiffest == 0 && !tether.stiffness && !tether.is_exact)
      tether.section.reject("Stiffness",
                            "the structure has no springs to take a stiffness from; give one");
  }
  check_finite(section, "Displacement", targets.displacement, model.mesh, targets.selection);
  if (has_targets)
    model.tethers.push_back(std::move(targets));
}

} // namespace immersa
