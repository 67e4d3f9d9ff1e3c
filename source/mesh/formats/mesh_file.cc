#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/mesh_builder.h>
#include <immersa/mesh/formats/mesh_file.h>

namespace immersa {

namespace {

using Path = std::filesystem::path;

RawMesh parse(const MeshSource &source) {
  std::vector<std::string> names;
  for (const bool is_last_resort : {false, true})
    for (const FormatRegistry::Entry &entry : FormatRegistry::get().entries()) {
      const std::unique_ptr<MeshFormat> format = entry.make();
      if (format->is_last_resort != is_last_resort)
        continue;
      if (format->recognizes(source))
        return format->read(source);
      names.push_back(entry.name);
    }
  throw InputError("this is none of the formats that can be read: " + join(names, ", "));
}

MeshSource open(const Path &path) {
  return {read_bytes(path, max_mesh_bytes), [path](const std::string &name) {
            return read_bytes(path.parent_path() / replace_all(name, "\\", "/"), max_mesh_bytes);
          }};
}

template <typename Work>
auto naming_file(const Path &path, const Work &work) {
  try {
    return work();
  } catch (const InputError &error) {
    throw InputError(path.filename().string() + ": " + error.what());
  }
}

/// Finds a mesh's nodes by position, to within what single precision keeps of them.
class NodeFinder {
public:
  explicit NodeFinder(const RawMesh &raw) : mesh(raw) {
    for (const auto &[number, node] : mesh.nodes)
      if (std::isfinite(norm(node.position))) {
        by_key.emplace_back(key_of(node.position), number);
        tolerance = std::max(tolerance, 1e-6 * norm(node.position));
      }
    std::sort(by_key.begin(), by_key.end());
  }

  std::optional<long> find(const Point &position) const {
    std::optional<long> nearest;
    double least = tolerance;
    const double key = key_of(position);
    for (auto at = std::lower_bound(by_key.begin(), by_key.end(), std::pair(key - tolerance, 0L));
         at != by_key.end() && at->first <= key + tolerance; ++at)
      if (const double distance = norm(mesh.nodes.at(at->second).position - position);
          distance < least) {
        least = distance;
        nearest = at->second;
      }
    return nearest;
  }

private:
  /// Sorting along an oblique line leaves few candidates to compare.
  static double key_of(const Point &p) { return dot(p, {0.5390, 0.3183, 0.4442}); }

  const RawMesh &mesh;
  std::vector<std::pair<double, long>> by_key;
  double tolerance = 0;
};

void add_faces(const RawMesh &faces, const std::string &name, int dim, const NodeFinder &finder,
               RawMesh &mesh) {
  bool has_faces = false;
  for (const RawMesh::Cell &cell : faces.cells) {
    if (RawMesh::dimension(cell.shape) != dim - 1)
      continue;
    RawMesh::Face face;
    for (int a = 0; a < RawMesh::n_corners(cell.shape); ++a) {
      const auto node = faces.nodes.find(cell.nodes[a]);
      const std::optional<long> number =
          node == faces.nodes.end() ? std::nullopt : finder.find(node->second.position);
      if (!number)
        throw InputError(concat("cell ", cell.number, " has a corner that is no node of the mesh"));
      face.push_back(*number);
    }
    has_faces = true;
    mesh.surfaces[name].push_back(face);
    for (const std::string &group : cell.groups)
      mesh.surfaces[group].push_back(face);
  }
  if (!has_faces)
    throw InputError(concat("a file after the first must hold faces, which in ", dim, "D are ",
                            dim == 2 ? "lines" : "triangles or quadrilaterals"));
}

} // namespace

SolidMesh parse_mesh(std::string bytes, int dim) {
  const auto refuse = [](const std::string &name) -> std::string {
    throw InputError("cannot read " + quote(name));
  };
  return build_mesh(parse({std::move(bytes), refuse}), dim);
}

SolidMesh read_mesh_file(const Path &path, int dim, const std::vector<Path> &face_files) {
  const auto read = [](const Path &file) {
    const MeshSource source = open(file);
    return naming_file(file, [&] { return parse(source); });
  };
  RawMesh raw = read(path);
  if (!face_files.empty()) {
    const NodeFinder finder(raw);
    for (const Path &file : face_files) {
      const RawMesh faces = read(file);
      naming_file(file, [&] { add_faces(faces, file.stem(), dim, finder, raw); });
    }
  }
  return naming_file(path, [&] { return build_mesh(raw, dim); });
}

} // namespace immersa
