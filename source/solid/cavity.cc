#include <immersa/solid/cavity.h>

#include <Eigen/Eigenvalues>

namespace immersa {

namespace {

/// Edges by their first node, with the surface to their left as seen from outside the solid.
using Edges = std::multimap<int, std::array<int, 2>>;

Edges find_rim_edges(const SolidMesh &mesh, const Selection &selection) {
  const Element &element = mesh.element;
  std::map<std::pair<int, int>, int> middles;
  for (const CellFace &face : selection.faces) {
    const Element::Face &unit = element.faces[face.face];
    const Point far = unit.origin + unit.tangents[0] + unit.tangents[1];
    std::vector<Point> outline{unit.origin, unit.origin + unit.tangents[0], far,
                               unit.origin + unit.tangents[1]};
    if (element.simplex)
      outline.erase(outline.begin() + 2);
    const auto node = [&](const Point &p) { return mesh.nodes_of(face.cell)[element.node_at(p)]; };
    for (std::size_t i = 0; i < outline.size(); ++i) {
      const Point &a = outline[i], &b = outline[(i + 1) % outline.size()];
      if (middles.erase({node(b), node(a)}) == 0)
        middles[{node(a), node(b)}] = node(element.degree == 2 ? 0.5 * (a + b) : a);
    }
  }
  Edges edges;
  for (const auto &[ends, middle] : middles)
    edges.insert({ends.first, {middle, ends.second}});
  return edges;
}

std::vector<std::vector<int>> find_loops(Edges edges) {
  std::vector<std::vector<int>> loops;
  while (!edges.empty()) {
    std::vector<int> &loop = loops.emplace_back();
    for (auto edge = edges.begin(); edge != edges.end(); edge = edges.find(loop.back())) {
      loop.insert(loop.end(), {edge->first, edge->second[0], edge->second[1]});
      edges.erase(edge);
    }
  }
  return loops;
}

/// In 2D a lid runs from the loose end of a curve to the nearest loose start.
std::vector<std::vector<int>> find_lids(const SolidMesh &mesh, const Selection &selection) {
  std::map<int, int> surplus;
  for (const CellFace &face : selection.faces) {
    const Element::Face &unit = mesh.element.faces[face.face];
    --surplus[mesh.nodes_of(face.cell)[mesh.element.node_at(unit.origin)]];
    ++surplus[mesh.nodes_of(face.cell)[mesh.element.node_at(unit.origin + unit.tangents[0])]];
  }
  std::vector<std::vector<int>> lids;
  for (const auto &[end, count] : surplus) {
    int nearest = -1;
    const auto distance = [&, from = mesh.nodes[end]](int node) {
      return norm(mesh.nodes[node] - from);
    };
    for (auto other = surplus.begin(); count > 0 && other != surplus.end(); ++other)
      if (other->second < 0 && (nearest < 0 || distance(other->first) < distance(nearest)))
        nearest = other->first;
    if (nearest >= 0) {
      lids.push_back({end, nearest});
      surplus[nearest] = 0;
    }
  }
  return lids;
}

} // namespace

Cavity::Cavity(const SolidMesh &whole, const Selection &faces, const SolidPartition &partition)
    : part(partition), patch(part.mesh, part.restrict(faces)),
      rims(whole.dim() == 2 ? find_lids(whole, faces) : find_loops(find_rim_edges(whole, faces))) {
  for (Rim &rim : rims)
    for (int &node : rim)
      node = part.local_node(node);
}

double Cavity::compute_volume(const NodalValues &displacement) const {
  const auto position = [&](int node) {
    return part.mesh.nodes[node] + part.at_node(displacement, node);
  };
  double flux = 0; // of x through the closed surface
  for (const Patch::Sample &sample : patch.samples) {
    Point x{};
    patch.for_each_node(part.mesh, sample,
                        [&](int node, double shape) { x += shape * position(node); });
    const auto tangents = patch.compute_tangents(part, sample, displacement);
    flux += dot(x, cross(tangents[0], tangents[1]));
  }
  flux = part.comm.sum(flux);

  for (const Rim &rim : rims) {
    std::vector<Point> x(rim.size());
    std::vector<double> n_holders(rim.size());
    for (std::size_t i = 0; i < rim.size(); ++i)
      if (rim[i] >= 0) {
        x[i] = position(rim[i]);
        n_holders[i] = 1;
      }
    part.comm.sum(x[0].data(), 3 * x.size());
    part.comm.sum(n_holders.data(), n_holders.size());
    for (std::size_t i = 0; i < rim.size(); ++i)
      x[i] = 1 / n_holders[i] * x[i];
    if (part.dim() == 2) {
      flux += cross(x[0], x[1])[2];
      continue;
    }
    Point center{}, area{};
    for (std::size_t i = 0; i < x.size(); i += 3) {
      center += 3.0 / x.size() * x[i];
      area += 0.5 * cross(x[i], x[i + 2]) + 2.0 / 3 * cross(x[i + 1] - x[i], x[i + 2] - x[i]);
    }
    flux -= dot(center, area);
  }
  return std::abs(flux) / part.dim();
}

/// By the divergence theorem, a polynomial of degree k has the integral of itself times x . n over
/// the surface, divided by k plus the dimension.
Cavity::Outline Cavity::compute_outline(const NodalValues &displacement) const {
  const int dim = part.dim();
  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero(); // of (x, y, z, 1)
  for (const Patch::Sample &sample : patch.samples) {
    Point x{};
    patch.for_each_node(part.mesh, sample, [&](int node, double shape) {
      x += shape * (part.mesh.nodes[node] + part.at_node(displacement, node));
    });
    const auto tangents = patch.compute_tangents(part, sample, displacement);
    const Eigen::Vector4d place(x[0], x[1], x[2], 1);
    moments += dot(x, cross(tangents[0], tangents[1])) * place * place.transpose();
  }
  part.comm.sum(moments.data(), moments.size());
  const double volume = moments(3, 3) / dim;
  const Eigen::VectorXd center = moments.col(3).head(dim) / ((dim + 1) * volume);
  const Eigen::MatrixXd spread =
      moments.topLeftCorner(dim, dim) / volume - (dim + 2) * center * center.transpose();
  const Eigen::VectorXd squares =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(spread, Eigen::EigenvaluesOnly).eigenvalues();
  Outline outline{};
  for (int d = 0; d < dim; ++d) {
    outline.center[d] = center[d];
    outline.semi_axes.push_back(std::sqrt(std::abs(squares[dim - 1 - d])));
  }
  return outline;
}

std::vector<Cavity> make_cavities(const SolidModel &model, const SolidPartition &part) {
  std::vector<Cavity> cavities;
  cavities.reserve(model.cavities.size());
  for (const SolidModel::Cavity &cavity : model.cavities)
    cavities.emplace_back(model.mesh, cavity.selection, part);
  return cavities;
}

} // namespace immersa
