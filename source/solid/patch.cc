#include <immersa/solid/patch.h>

#include <numeric>

namespace immersa {

Patch::Patch(const SolidMesh &mesh, const Selection &selection) {
  const Element &element = mesh.element;
  const bool on_faces = !selection.faces.empty();
  std::vector<int> all_nodes(element.n_nodes());
  std::iota(all_nodes.begin(), all_nodes.end(), 0);

  // Cells are treated as a single kind of face.
  const int n_kinds = on_faces ? element.faces.size() : 1;
  std::vector<Quadrature> rules;
  std::vector<ShapeTable> full_tables;
  std::vector<int> firsts;
  for (int f = 0; f < n_kinds; ++f) {
    rules.push_back(on_faces ? element.face_quadrature(f) : element.quadrature());
    const ShapeTable &table = full_tables.emplace_back(element.tabulate(rules[f].points));
    const auto &tangents = element.faces[f].tangents;
    firsts.push_back(tables.size());
    for (int q = 0; q < rules[f].size(); ++q) {
      Shapes &shapes = tables.emplace_back();
      shapes.n_samples = rules[f].size();
      shapes.local_nodes = on_faces ? element.faces[f].nodes : all_nodes;
      for (const int a : shapes.local_nodes) {
        const Point &gradient = table.gradients[q * table.n_nodes + a];
        shapes.values.push_back(table.values[q * table.n_nodes + a]);
        shapes.slopes.push_back(
            {rules[f].weights[q] * dot(gradient, tangents[0]), dot(gradient, tangents[1])});
      }
    }
  }

  const auto add = [&](int cell, int f) {
    const auto &tangents = element.faces[f].tangents;
    for (int q = 0; q < rules[f].size(); ++q) {
      const Tensor<double> G = mesh.jacobian(cell, full_tables[f], q);
      const double size = on_faces ? norm(cross(G * tangents[0], G * tangents[1])) : determinant(G);
      samples.push_back({cell, firsts[f] + q, size * rules[f].weights[q]});
      positions.push_back(mesh.position(cell, full_tables[f], q));
    }
  };
  for (const CellFace &face : selection.faces)
    add(face.cell, face.face);
  for (const int cell : selection.cells)
    add(cell, 0);
}

std::array<Point, 2> Patch::compute_tangents(const SolidPartition &part, const Sample &sample,
                                             const NodalValues &displacement) const {
  std::array<Point, 2> tangents{Point{}, Point{0, 0, part.dim() == 2 ? 1.0 : 0.0}};
  const Shapes &shapes = shapes_of(sample);
  for (std::size_t a = 0; a < shapes.values.size(); ++a) {
    const int node = part.mesh.nodes_of(sample.cell)[shapes.local_nodes[a]];
    const Point x = part.mesh.nodes[node] + part.at_node(displacement, node);
    for (int k = 0; k < 2; ++k)
      tangents[k] += shapes.slopes[a][k] * x;
  }
  return tangents;
}

std::vector<double> Patch::compute_shape_integrals(const SolidMesh &mesh) const {
  std::vector<double> integrals(mesh.nodes.size());
  for (const Sample &sample : samples)
    for_each_node(mesh, sample,
                  [&](int node, double shape) { integrals[node] += sample.weight * shape; });
  return integrals;
}

std::map<int, double> Patch::compute_nodal_weights(const SolidMesh &mesh) const {
  std::map<int, double> weights;
  for (auto first = samples.begin(); first != samples.end(); first += shapes_of(*first).n_samples) {
    const std::vector<int> &nodes = shapes_of(*first).local_nodes;
    std::vector<double> diagonal(nodes.size());
    double size = 0;
    std::for_each(first, first + shapes_of(*first).n_samples, [&](const Sample &sample) {
      size += sample.weight;
      for (std::size_t a = 0; a < nodes.size(); ++a)
        diagonal[a] += sample.weight * std::pow(shapes_of(sample).values[a], 2);
    });
    const double scale = size / std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
    for (std::size_t a = 0; a < nodes.size(); ++a)
      weights[mesh.nodes_of(first->cell)[nodes[a]]] += scale * diagonal[a];
  }
  return weights;
}

std::vector<double> compute_lumped_mass(const SolidPartition &part) {
  std::vector<double> weights(part.n_nodes());
  for (const auto &[node, weight] :
       Patch(part.mesh, all_cells(part.mesh)).compute_nodal_weights(part.mesh))
    weights[node] = weight;
  part.sum_shared(weights.data(), 1);
  return weights;
}

} // namespace immersa
