// Bending with no unknowns but the displacements. Each cell takes a share of the fold at each of
// its faces, in proportion to its height there, and a triangle's three shares give its curvature
// (Sabourin and Brunet 2006).

#include <immersa/solid/forces/bending.h>

#include <immersa/mesh/thin/joints.h>
#include <immersa/solid/forces/fold.h>
#include <immersa/solid/thin/tangents.h>

#include <Eigen/Dense>

#include <set>

namespace immersa {

namespace {

/// One face of a cell. Its vectors run from the face's start, in the reference configuration.
struct Joint {
  enum Kind { free, joined, clamped } kind = free;
  Point apex{}, edge{0, 0, 1};
  Point wing{}; ///< at a clamp, the direction that is held
  double rest = 0;
};

/// Its energy is half of the moduli times the square of its folds less those at rest.
struct BentCell {
  std::array<Joint, 3> joints;
  Eigen::Matrix3d moduli = Eigen::Matrix3d::Zero();
};

/// The nodes of a face, in a cell's numbers. A curve's face has one, which is both its ends.
struct FaceNodes {
  int start, end, apex;
};

std::vector<FaceNodes> list_face_nodes(const Element &element) {
  if (element.dim == 1)
    return {{0, 0, 1}, {1, 1, 0}};
  std::vector<FaceNodes> list;
  for (int f = 0; f < 3; ++f) {
    const Element::Face &face = element.faces[f];
    const int start = element.node_at(face.origin),
              end = element.node_at(face.origin + face.tangents[0]);
    list.push_back({start, end, 3 - start - end});
  }
  return list;
}

/// A fibre folds in the plane of its two cells; if it is straight, about any normal.
Point find_fiber_axis(const Point &apex, const Point &wing) {
  const Point axis = cross(wing, apex);
  if (norm(axis) > 1e-12 * norm(apex) * norm(wing))
    return unit(axis);
  return unit(cross(apex, std::abs(apex[0]) < 0.5 * norm(apex) ? Point{1, 0, 0} : Point{0, 1, 0}));
}

class Bending : public Force {
public:
  Bending(const std::vector<BentCell> &all, const SolidPartition &partition)
      : part(partition), faces(list_face_nodes(part.mesh.element)) {
    for (const int cell : part.global_cells)
      cells.push_back(all[cell]);
  }

  bool has_potential() const override { return true; }

  void add_force(double, const NodalValues &displacement, NodalValues &force) override {
    for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
      const Strain strain = measure(cell, displacement);
      const Eigen::Vector3d moments = cells[cell].moduli * strain.angles;
      for (std::size_t f = 0; f < faces.size(); ++f)
        for_each_slope(cell, f, strain.folds[f], [&](int a, const Point &slope) {
          part.add_at_node(force, node_of(cell, a), -moments[f] * slope);
        });
    }
  }

  double compute_energy(const NodalValues &displacement) const override {
    double energy = 0;
    for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
      const Eigen::Vector3d angles = measure(cell, displacement).angles;
      energy += angles.dot(cells[cell].moduli * angles) / 2;
    }
    return energy;
  }

  /// The folds' second derivatives are left out. They are small beside the membrane's stiffness.
  void add_stiffness(const NodalValues &displacement, const AddStiffness &add) const override {
    const int dim = part.dim(), size = 2 * dim * faces.size();
    for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
      Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
      for (const bool is_across : {false, true}) {
        if (is_across && !part.mesh.element.is_fiber())
          continue;
        const Strain strain = measure(cell, displacement, is_across);
        Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(3, size);
        for (std::size_t f = 0; f < faces.size(); ++f)
          for_each_slope(cell, f, strain.folds[f], [&](int a, const Point &slope) {
            for (int d = 0; d < dim; ++d)
              slopes(f, a * dim + d) += slope[d];
          });
        matrix += slopes.transpose() * cells[cell].moduli * slopes;
      }
      add(part.mesh.nodes_around(cell), {matrix.data(), matrix.data() + matrix.size()});
    }
  }

private:
  struct Strain {
    std::array<Fold, 3> folds{};
    Eigen::Vector3d angles = Eigen::Vector3d::Zero(); ///< less those at rest
  };

  /// A cell's own nodes, and then the wings of its faces.
  int node_of(int cell, int a) const {
    const int n = faces.size();
    return a < n ? part.mesh.nodes_of(cell)[a]
                 : part.mesh.reached_nodes[std::size_t(cell) * n + a - n];
  }

  /// With `is_across`, a fibre's folds are those out of its plane.
  Strain measure(int cell, const NodalValues &displacement, bool is_across = false) const {
    Strain strain;
    for (std::size_t f = 0; f < faces.size(); ++f) {
      const Joint &joint = cells[cell].joints[f];
      if (joint.kind == Joint::free)
        continue;
      const Point start = part.at_node(displacement, node_of(cell, faces[f].start));
      const auto move = [&](int a) { return part.at_node(displacement, node_of(cell, a)) - start; };
      const Point apex = joint.apex + move(faces[f].apex);
      const Point wing =
          joint.kind == Joint::clamped ? joint.wing : joint.wing + move(faces.size() + f);
      Point edge = joint.edge + move(faces[f].end);
      if (part.mesh.element.is_fiber())
        edge = is_across ? cross(unit(apex) - unit(wing), find_fiber_axis(apex, wing))
                         : find_fiber_axis(apex, wing);
      strain.folds[f] = compute_fold(apex, wing, edge);
      const double change = strain.folds[f].angle - joint.rest;
      strain.angles[f] = std::abs(change) > pi ? std::remainder(change, 2 * pi) : change;
    }
    return strain;
  }

  /// Calls use(a, the fold's derivative by the cell's node a).
  template <typename Function>
  void for_each_slope(int cell, int face, const Fold &fold, const Function &use) const {
    const Point of_wing = cells[cell].joints[face].kind == Joint::joined ? fold.of_wing : Point{};
    use(faces[face].apex, fold.of_apex);
    use(faces.size() + face, of_wing);
    use(faces[face].end, fold.of_end);
    use(faces[face].start, -1 * (fold.of_apex + of_wing + fold.of_end));
  }

  const SolidPartition &part;
  std::vector<FaceNodes> faces;
  std::vector<BentCell> cells;
};

/// The part of a vector that is normal to a joint's edge.
Point across_edge(const Joint &joint, const Point &vector, int cell_dim) {
  return cell_dim == 1
             ? vector
             : vector - dot(vector, joint.edge) / dot(joint.edge, joint.edge) * joint.edge;
}

const Material::Bending *find_bending(const SolidModel &model, int cell) {
  if (model.cell_material[cell] < 0)
    return nullptr;
  const std::optional<Material::Bending> &bending =
      model.materials[model.cell_material[cell]].bending;
  return bending ? &*bending : nullptr;
}

/// Where three or more cells meet, each is free.
void find_wings(SolidModel &model, std::vector<BentCell> &cells) {
  SolidMesh &mesh = model.mesh;
  const std::vector<FaceNodes> faces = list_face_nodes(mesh.element);
  std::set<CellFace> clamped;
  for (const SolidModel::Tether &tether : model.tethers)
    for (const CellFace &face : tether.selection.faces)
      if (const auto *bending = find_bending(model, face.cell);
          tether.clamps && bending && !bending->is_numerical)
        clamped.insert(face);
  const auto place = [&](const CellFace &face, int FaceNodes::*which) {
    return mesh.nodes[mesh.nodes_of(face.cell)[faces[face.face].*which]];
  };
  const auto middle = [&](const CellFace &face) {
    return 0.5 * (place(face, &FaceNodes::start) + place(face, &FaceNodes::end));
  };

  mesh.reach = faces.size();
  mesh.reached_nodes = mesh.cell_nodes;
  for (const auto &[corners, meeting] : find_joints(mesh, model.twins))
    for (std::size_t i = 0; i < meeting.size(); ++i) {
      const CellFace &own = meeting[i];
      Joint &joint = cells[own.cell].joints[own.face];
      const Point start = place(own, &FaceNodes::start);
      joint.apex = place(own, &FaceNodes::apex) - start;
      if (mesh.element.dim == 2)
        joint.edge = place(own, &FaceNodes::end) - start;
      if (std::any_of(meeting.begin(), meeting.end(),
                      [&](const CellFace &face) { return clamped.count(face) > 0; })) {
        joint.kind = Joint::clamped;
        joint.wing = -1 * across_edge(joint, joint.apex, mesh.element.dim);
      } else if (meeting.size() == 2) {
        const CellFace &other = meeting[1 - i];
        joint.kind = Joint::joined;
        // The two middles differ across a periodic side.
        joint.wing = place(other, &FaceNodes::apex) - middle(other) + middle(own) - start;
        mesh.reached_nodes[std::size_t(own.cell) * mesh.reach + own.face] =
            mesh.nodes_of(other.cell)[faces[other.face].apex];
      }
    }
}

/// The moment about one direction for a curvature along another, for each pair of `normals`. A
/// given stiffness is that of an incompressible plate.
Eigen::Matrix3d find_plate_moduli(const SolidModel &model, int cell, const ShapeTable &center,
                                  const std::vector<Point> &normals) {
  const SolidMesh &mesh = model.mesh;
  const Material &material = model.materials[model.cell_material[cell]];
  std::vector<double> fields(material.n_field_values);
  material.evaluate_fields(mesh.position(cell, center, 0), 0, fields.data(),
                           mesh.array_values(cell, center, 0).data());

  const std::optional<double> &given = find_bending(model, cell)->stiffness;
  const Tensor<double> at_rest = project_on_tangents(mesh.jacobian(cell, center, 0), mesh.element);
  const Tensor<Tensor<double>> A =
      given ? Tensor<Tensor<double>>{}
            : material.law->linearize(material.formulation, at_rest, fields.data()).derivative;

  Eigen::Matrix3d moduli = Eigen::Matrix3d::Zero();
  for (std::size_t e = 0; e < normals.size(); ++e)
    for (std::size_t f = 0; f < normals.size(); ++f) {
      const Tensor<double> stress = make_tensor<double>(
          [&](int i, int j) { return contract(A[i][j], outer(normals[f], normals[f])); });
      moduli(e, f) = given ? *given * (1 + std::pow(dot(normals[e], normals[f]), 2)) / 2
                           : model.thin->gyration_square() * dot(normals[e], stress * normals[e]);
    }
  return (material.factor_offset ? fields[*material.factor_offset] : 1) * moduli;
}

void find_moduli(const SolidModel &model, int cell, const ShapeTable &center, BentCell &bent) {
  const Element &element = model.mesh.element;
  const bool rests_flat = find_bending(model, cell)->rests_flat;
  std::vector<Point> normals;
  Eigen::Vector3d curvatures = Eigen::Vector3d::Zero(); // for a unit fold
  for (int f = 0; f <= element.dim; ++f) {
    Joint &joint = bent.joints[f];
    const Point inwards = across_edge(joint, joint.apex, element.dim);
    const double beyond =
        joint.kind == Joint::joined ? norm(across_edge(joint, joint.wing, element.dim)) : 0;
    normals.push_back(unit(inwards));
    curvatures[f] = 2 / (norm(inwards) + beyond);
    if (joint.kind == Joint::joined && !rests_flat)
      joint.rest =
          compute_fold(joint.apex, joint.wing,
                       element.is_fiber() ? find_fiber_axis(joint.apex, joint.wing) : joint.edge)
              .angle;
  }

  Eigen::Matrix3d &K = bent.moduli;
  K = determinant(model.mesh.jacobian(cell, center, 0)) / 2 * curvatures.asDiagonal() *
      find_plate_moduli(model, cell, center, normals) * curvatures.asDiagonal();
  if (element.dim == 1) // each half of a segment has a curvature of its own
    K(0, 1) = K(1, 0) = 0;
  // A free edge folds so that it bears no moment.
  for (int f = 0; f <= element.dim; ++f)
    if (bent.joints[f].kind == Joint::free && K(f, f) > 0)
      K -= (K.col(f) * K.row(f) / K(f, f)).eval();
}

} // namespace

void add_bending(SolidModel &model) {
  const SolidMesh &mesh = model.mesh;
  if (!mesh.is_thin() || std::none_of(model.materials.begin(), model.materials.end(),
                                      [](const Material &material) { return material.bending; }))
    return;
  const auto cells = std::make_shared<std::vector<BentCell>>(mesh.n_cells());
  find_wings(model, *cells);
  const ShapeTable center = mesh.element.tabulate({mesh.element.center()});
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    if (find_bending(model, cell))
      find_moduli(model, cell, center, (*cells)[cell]);
  model.forces.emplace_back(
      [cells](const SolidPartition &part) { return std::make_unique<Bending>(*cells, part); });
}

} // namespace immersa
