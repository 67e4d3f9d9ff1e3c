#include <immersa/solid/thin/enclosures.h>

#include <immersa/mesh/proximity.h>
#include <immersa/mesh/thin/joints.h>
#include <immersa/solid/thin/normals.h>

namespace immersa {

Enclosures::Enclosures(const SolidModel &model, const SolidPartition &partition,
                       const NodalValues &displacement)
    : part(partition) {
  const SolidMesh &mesh = model.mesh;
  const std::vector<int> piece_of = find_pieces(mesh);
  std::map<int, Box> closed;
  for (std::size_t node = 0; node < piece_of.size(); ++node)
    closed[piece_of[node]].include(mesh.nodes[node] +
                                   model.initial_displacement(mesh.nodes[node], 0));
  for (const auto &[corners, faces] : find_joints(mesh))
    if (faces.size() != 2)
      closed.erase(piece_of[corners[0]]);
  // Held nodes could not follow.
  for (const SolidModel::Tether &tether : model.tethers)
    if (tether.is_exact)
      for (const int node : nodes_of(mesh, tether.selection))
        closed.erase(piece_of[node]);

  std::vector<int> numbers(piece_of.size(), -1);
  for (const auto &[piece, bounds] : closed)
    if (std::none_of(model.sources.begin(), model.sources.end(),
                     [&box = bounds](const Point &source) { return box.contains(source); })) {
      numbers[piece] = volumes_to_keep.size();
      volumes_to_keep.push_back(0);
    }
  for (const int node : part.global_nodes)
    pieces.push_back(numbers[piece_of[node]]);
  const std::vector<double> sizes = measure(displacement);
  for (std::size_t piece = 0; piece < volumes_to_keep.size(); ++piece)
    volumes_to_keep[piece] = sizes[2 * piece];
}

std::vector<double> Enclosures::measure(const NodalValues &displacement) const {
  const int dim = part.dim();
  std::vector<double> sizes(2 * volumes_to_keep.size());
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    if (const int node = part.mesh.nodes_of(cell)[0]; pieces[node] >= 0) {
      const Point area = compute_area(part, cell, displacement);
      sizes[2 * std::size_t(pieces[node])] +=
          dot(area, part.mesh.nodes[node] + part.at_node(displacement, node)) / dim;
      sizes[2 * pieces[node] + 1] += norm(area);
    }
  part.comm.sum(sizes.data(), sizes.size());
  return sizes;
}

NodalValues Enclosures::find_move(const NodalValues &displacement) const {
  const std::vector<double> sizes = measure(displacement);
  const std::vector<Point> normals = compute_nodal_normals(part, displacement);
  NodalValues move(displacement.size());
  for (int node = 0; node < part.n_nodes(); ++node)
    if (const std::ptrdiff_t piece = pieces[node]; piece >= 0)
      part.add_at_node(move, node,
                       (volumes_to_keep[piece] - sizes[2 * piece]) / (2 * sizes[2 * piece + 1]) *
                           normals[node]);
  return move;
}

} // namespace immersa
