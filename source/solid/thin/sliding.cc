#include <immersa/solid/thin/sliding.h>

#include <immersa/mesh/proximity.h>
#include <immersa/mesh/thin/joints.h>
#include <immersa/solid/thin/normals.h>

#include <utility>

namespace immersa {

namespace {

/// A shear that keeps the area then takes no energy.
bool is_liquid(const Material &material) {
  if (material.bending || !material.fields.empty())
    return false;
  Tensor<Simd> F{};
  F[0][0] = broadcast(2);
  F[1][1] = broadcast(0.5);
  return material.law->compute_energy(material.formulation, F, nullptr)[0] == 0;
}

} // namespace

bool Sliding::suits(const SolidModel &model) {
  return model.thin && !model.thin->is_fiber && model.materials.size() == 1 &&
         is_liquid(model.materials[0]) && model.forces.empty() &&
         model.dynamics.excess_density == 0;
}

Sliding::Sliding(const SolidModel &model, const SolidPartition &partition)
    : part(partition), is_fixed(part.n_nodes()) {
  Selection fixed;
  for (const auto &[corners, faces] : find_joints(model.mesh, model.twins))
    if (faces.size() != 2)
      fixed.faces.push_back(faces[0]);
  for (const SolidModel::Tether &tether : model.tethers) {
    fixed.faces.insert(fixed.faces.end(), tether.selection.faces.begin(),
                       tether.selection.faces.end());
    fixed.cells.insert(fixed.cells.end(), tether.selection.cells.begin(),
                       tether.selection.cells.end());
  }

  std::vector<int> piece_of = find_pieces(model.mesh);
  std::map<int, int> numbers;
  for (int &piece : piece_of) {
    piece = numbers.emplace(piece, numbers.size()).first->second;
    counts.resize(numbers.size());
    ++counts[piece];
  }
  for (const int node : part.global_nodes)
    pieces.push_back(piece_of[node]);
  for (const int node : nodes_of(model.mesh, fixed)) {
    counts[piece_of[node]] = infinity;
    if (const int local = part.local_node(node); local >= 0)
      is_fixed[local] = true;
  }

  const ShapeTable center = part.mesh.element.tabulate({part.mesh.element.center()});
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    const Tensor<double> G = part.mesh.jacobian(cell, center, 0), pull = inverse_transpose(G);
    sizes.push_back(determinant(G));
    for (const Point &a : center.gradients)
      for (const Point &b : center.gradients)
        laplacians.push_back(sizes.back() * dot(pull * a, pull * b));
  }
}

/// A damped Jacobi step for a harmonic map from the reference mesh, in which a cell counts for more
/// as it grows. That weight keeps the nodes from gathering, which a harmonic map would allow.
NodalValues Sliding::find_smoothing(const NodalValues &displacement) const {
  constexpr double share = 0.25;
  const int n = part.dim(); // nodes in a cell
  NodalValues move(displacement.size());
  std::vector<double> diagonal(part.n_nodes());
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    const int *nodes = part.mesh.nodes_of(cell);
    std::array<Point, 3> x{};
    for (int a = 0; a < n; ++a)
      x[a] = part.mesh.nodes[nodes[a]] + part.at_node(displacement, nodes[a]);
    const double J = norm(n == 3 ? cross(x[1] - x[0], x[2] - x[0]) : x[1] - x[0]) / sizes[cell];
    const double *laplacian = &laplacians[std::size_t(cell) * n * n];
    for (int a = 0; a < n; ++a) {
      diagonal[nodes[a]] += J * laplacian[a * n + a];
      for (int b = 0; b < n; ++b)
        part.add_at_node(move, nodes[a], -J * laplacian[a * n + b] * x[b]);
    }
  }
  part.sum_shared(move.data(), part.dim());
  part.sum_shared(diagonal.data(), 1);

  for (std::size_t i = 0; i < move.size(); ++i)
    move[i] *= share / diagonal[i / n];
  return move;
}

std::vector<Point> Sliding::find_mean_ways(const NodalValues &way) const {
  std::vector<Point> means(counts.size());
  for (int node = 0; node < part.n_nodes(); ++node)
    if (part.owns_node[node])
      means[pieces[node]] += 1 / counts[pieces[node]] * part.at_node(way, node);
  part.comm.sum(means[0].data(), 3 * means.size());
  return means;
}

/// The nodes still go with a drop as a whole. The normals are those halfway along the move, which
/// then stays on a curved surface.
NodalValues Sliding::find_move(const NodalValues &displacement, const NodalValues &way) const {
  NodalValues wanted = find_smoothing(displacement), move(wanted.size());
  const std::vector<Point> means = find_mean_ways(way);
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(wanted, node, means[pieces[node]] - part.at_node(way, node));
  for (int pass = 0; pass < 2; ++pass) {
    NodalValues halfway = displacement;
    for (std::size_t i = 0; i < move.size(); ++i)
      halfway[i] += std::exchange(move[i], 0) / 2;
    const std::vector<Point> normals = compute_nodal_normals(part, halfway);
    for (int node = 0; node < part.n_nodes(); ++node)
      if (const Point &normal = normals[node]; !is_fixed[node])
        part.add_at_node(move, node, cross(normal, cross(part.at_node(wanted, node), normal)));
  }
  return move;
}

} // namespace immersa
