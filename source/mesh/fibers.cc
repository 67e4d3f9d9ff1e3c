#include <immersa/mesh/fibers.h>

#include <immersa/base/text.h>
#include <immersa/mesh/selection.h>

#include <Eigen/IterativeLinearSolvers>

namespace immersa {
namespace {

/// The shape functions' gradients in a cell at one point, and the cell's size there.
double compute_gradients(const SolidMesh &mesh, int cell, const ShapeTable &table, int q,
                         std::vector<Point> &gradients) {
  const Tensor<double> mapping = mesh.jacobian(cell, table, q), pull = inverse_transpose(mapping);
  gradients.resize(table.n_nodes);
  for (int a = 0; a < table.n_nodes; ++a)
    gradients[a] = pull * table.gradients[q * table.n_nodes + a];
  return determinant(mapping);
}

/// From 0 at some nodes to 1 at others, with no flux elsewhere.
std::vector<double> solve_laplace(const SolidMesh &mesh, const std::vector<int> &zeros,
                                  const std::vector<int> &ones) {
  const int size = mesh.nodes.size(), n = mesh.element.n_nodes();
  std::vector<bool> is_given(size);
  Eigen::VectorXd given = Eigen::VectorXd::Zero(size), load = given;
  for (const std::vector<int> *nodes : {&zeros, &ones})
    for (const int node : *nodes) {
      is_given[node] = true;
      given[node] = nodes == &ones;
    }
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<Point> gradients;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    Eigen::MatrixXd own = Eigen::MatrixXd::Zero(n, n);
    for (int q = 0; q < rule.size(); ++q) {
      const double weight = rule.weights[q] * compute_gradients(mesh, cell, table, q, gradients);
      const Eigen::Map<const Eigen::Matrix3Xd> slopes(gradients[0].data(), 3, n);
      own += weight * slopes.transpose().lazyProduct(slopes);
    }
    const int *nodes = mesh.nodes_of(cell);
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        if (!is_given[nodes[a]] && is_given[nodes[b]])
          load[nodes[a]] -= own(a, b) * given[nodes[b]];
        else if (a == b || (!is_given[nodes[a]] && nodes[a] > nodes[b]))
          entries.emplace_back(nodes[a], nodes[b], own(a, b));
  }
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::ConjugateGradient<Eigen::SparseMatrix<double>> solver(matrix);
  solver.setTolerance(1e-9);
  given += solver.solve(load);
  return {given.data(), given.data() + size};
}

/// Along the gradient of a field at each node, but of any length.
std::vector<Point> compute_directions(const SolidMesh &mesh, const std::vector<double> &field) {
  // A little inside, since a cell's mapping may be flat in a corner.
  std::vector<Point> points, gradients, sums(mesh.nodes.size());
  for (const Point &node : mesh.element.nodes)
    points.push_back(0.99 * node + 0.01 * mesh.element.center());
  const ShapeTable table = mesh.element.tabulate(points);
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const int *nodes = mesh.nodes_of(cell);
    for (int q = 0; q < table.n_nodes; ++q) {
      const double weight = compute_gradients(mesh, cell, table, q, gradients);
      for (int a = 0; a < table.n_nodes; ++a)
        sums[nodes[q]] += weight * field[nodes[a]] * gradients[a];
    }
  }
  return sums;
}

/// The unit vector along the part of `v` at right angles to a unit vector. An apex has none, and
/// gets one so short that its neighbours decide.
Point find_perpendicular(const Point &v, const Point &normal) {
  const Point part = v - dot(v, normal) * normal;
  if (norm(part) > 1e-4 * norm(v))
    return 1 / norm(part) * part;
  return 1e-6 * cross(normal, std::abs(normal[0]) < 0.9 ? Point{1, 0, 0} : Point{0, 1, 0});
}

/// The node of the inner side and that of the outer one that are furthest from the middle of the
/// base.
std::vector<int> find_apex(const SolidMesh &mesh, const std::vector<int> &base,
                           const std::array<std::vector<int>, 2> &sides) {
  Box bounds;
  for (const int node : base)
    bounds.include(mesh.nodes[node]);
  const auto distance = [&](int node) {
    return norm(2 * mesh.nodes[node] - bounds.lower - bounds.upper);
  };
  std::vector<int> apex;
  apex.reserve(sides.size());
  for (const std::vector<int> &nodes : sides)
    apex.push_back(*std::max_element(nodes.begin(), nodes.end(),
                                     [&](int a, int b) { return distance(a) < distance(b); }));
  return apex;
}

bool have_common_node(const std::vector<int> &a, const std::vector<int> &sorted) {
  return std::any_of(a.begin(), a.end(), [&](int node) {
    return std::binary_search(sorted.begin(), sorted.end(), node);
  });
}

} // namespace

void add_wall_coordinates(const Section &fibers, SolidMesh &mesh) {
  if (!fibers.exists() && !fibers.is_reference())
    return;
  const bool is_3d = fibers.dimension() == 3;
  const auto read_nodes = [&](const Parameter &parameter) {
    return nodes_of(mesh, {read_sides(fibers, parameter, mesh), {}});
  };
  const std::array<std::vector<int>, 2> sides{
      read_nodes({"Inner", "inner", "The sides on one face of the wall, with ',' between."}),
      read_nodes({"Outer", "outer", "Those on the other."})};
  std::vector<int> start = read_nodes({"From", "",
                                       "3D: the sides at one end of the wall. If not set, the apex "
                                       "that is furthest from the other."});
  const std::vector<int> end = read_nodes(
      {"To", is_3d ? required : "", "3D: those at the other end, such as a ventricle's base."});
  const Range degrees = is_3d ? Range{-180, 180} : Range{0, 0};
  const double inner_angle = fibers.number({"Inner angle", "0",
                                            "3D: of the fibres on the inner face, in degrees, from "
                                            "the direction around the wall to that along it."},
                                           degrees);
  const double outer_angle =
      fibers.number({"Outer angle", "0", "The same on the outer face."}, degrees);
  if (have_common_node(sides[0], sides[1]))
    fibers.reject("Outer", "these sides touch the inner ones");
  if (have_common_node(start, end))
    fibers.reject("To", "these sides touch those of From");

  // After a mistake the arrays are still made, so that their uses do not repeat it.
  const std::size_t size = mesh.nodes.size();
  std::vector<double> depth(size), length(size);
  std::vector<Point> outwards(size, {1, 0, 0}), onwards(size, {0, 0, 1});
  if (!fibers.has_mistakes() && size > 0 && !mesh.is_thin()) {
    depth = solve_laplace(mesh, sides[0], sides[1]);
    outwards = compute_directions(mesh, depth);
    if (is_3d) {
      length = solve_laplace(mesh, start.empty() ? find_apex(mesh, end, sides) : start, end);
      onwards = compute_directions(mesh, length);
    }
  }
  Arrays arrays{{"wall_depth", depth}, {"wall_length", length}, {"wall_angle", depth}};
  for (double &angle : arrays["wall_angle"])
    angle = pi / 180 * (inner_angle + angle * (outer_angle - inner_angle));
  for (const std::string name : {"wall_across_", "wall_along_", "wall_around_"})
    for (int d = 0; d < 3; ++d)
      arrays[name + "xyz"[d]].resize(size);
  for (std::size_t node = 0; node < size; ++node) {
    if (!(norm(outwards[node]) > 0 && norm(onwards[node]) > 0))
      fibers.reject("", "the piece of the solid at " + to_string(mesh.nodes[node], mesh.dim()) +
                            " does not lie between these sides");
    const Point across = find_perpendicular(outwards[node], {}),
                along = find_perpendicular(onwards[node], across);
    for (const auto &[name, vector] : {std::pair{"wall_across_", across},
                                       {"wall_along_", along},
                                       {"wall_around_", cross(along, across)}})
      for (int d = 0; d < 3; ++d)
        arrays[std::string(name) + "xyz"[d]][node] = vector[d];
  }
  for (auto &[name, values] : arrays) {
    mesh.cell_arrays.erase(name);
    mesh.node_arrays[name] = std::move(values);
  }
}

void offer_rule_based_fibers(const Section &fibers, const Section &material) {
  if (!fibers.exists())
    return;
  for (const auto &[key, sign] :
       {std::pair{"Fiber direction", " + "}, {"Second fiber direction", " - "}}) {
    std::vector<std::string> components;
    components.reserve(3);
    for (int d = 0; d < fibers.dimension(); ++d)
      components.push_back(concat("cos(wall_angle) * wall_around_", "xyz"[d], sign,
                                  "sin(wall_angle) * wall_along_", "xyz"[d]));
    material.offer_default(key, join(components, "; "));
  }
  material.offer_default("Sheet direction", "wall_across");
}

} // namespace immersa
