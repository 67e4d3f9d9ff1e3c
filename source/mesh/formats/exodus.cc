// Exodus II, by the names of its netCDF variables (Sjaardema et al., SAND92-2137).

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/netcdf_file.h>

namespace immersa {

namespace {

using M = RawMesh;

std::optional<M::Shape> find_shape(const std::string &type, std::size_t n_nodes) {
  struct Family {
    const char *start;
    M::Shape shape;
    std::vector<std::size_t> sizes;
  };
  static const std::vector<Family> families{{"hex", M::hexahedron, {8, 20, 27}},
                                            {"tet", M::tetrahedron, {4, 10}},
                                            {"quad", M::quadrilateral, {4, 8, 9}},
                                            {"shell", M::quadrilateral, {4, 8, 9}},
                                            {"tri", M::triangle, {3, 6}},
                                            {"shell", M::triangle, {3, 6}},
                                            {"bar", M::line, {2, 3}},
                                            {"beam", M::line, {2, 3}},
                                            {"truss", M::line, {2, 3}},
                                            {"edge", M::line, {2, 3}},
                                            {"shell", M::line, {2}},
                                            {"sphere", M::point, {1}},
                                            {"circle", M::point, {1}}};
  for (const Family &family : families)
    if (type.find(family.start) == 0 &&
        std::count(family.sizes.begin(), family.sizes.end(), n_nodes))
      return family.shape;
  return {};
}

/// The corners of the sides 1, 2, ... A shell's first two are the cell itself.
std::vector<std::vector<int>> sides_of(M::Shape shape, bool is_shell) {
  std::vector<std::vector<int>> sides;
  if (shape == M::hexahedron)
    sides = {{0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {0, 4, 7, 3}, {0, 3, 2, 1}, {4, 5, 6, 7}};
  else if (shape == M::tetrahedron)
    sides = {{0, 1, 3}, {1, 2, 3}, {0, 3, 2}, {0, 2, 1}};
  else if (shape == M::line)
    sides = {{0, 1}, {1, 0}};
  else if (shape != M::point) {
    const int n = M::n_corners(shape);
    if (is_shell)
      sides.assign(2, n == 3 ? std::vector{0, 1, 2} : std::vector{0, 1, 2, 3});
    for (int a = 0; a < n; ++a)
      sides.push_back({a, (a + 1) % n});
  }
  return sides;
}

class ExodusReader {
public:
  explicit ExodusReader(const std::string &content) : file(content) {}

  RawMesh read() {
    read_nodes();
    for (const Set &block : list_sets("eb", "block"))
      read_block(block);
    const std::vector<Set> side_sets = list_sets("ss", "sideset");
    for (const Set &set : side_sets)
      note_shells(set);
    for (const Set &set : side_sets)
      read_side_set(set);
    for (const Set &set : list_sets("ns", "nodeset"))
      for (const std::string &name : set.names) {
        std::vector<long> &nodes = mesh.node_sets[name];
        for (const double node : file.numbers(concat("node_ns", set.index)))
          nodes.push_back(to_whole(node));
      }
    return std::move(mesh);
  }

private:
  struct Set {
    std::size_t index; ///< from 1, as in the names of its variables
    std::vector<std::string> names;
  };

  /// Each goes by its number, by that after its kind, and by its name if it has one.
  std::vector<Set> list_sets(const std::string &prefix, const std::string &kind) const {
    const std::vector<double> numbers = file.numbers(prefix + "_prop1");
    const std::vector<std::string> names = file.texts(prefix + "_names");
    std::vector<Set> sets;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const std::string number = std::to_string(to_whole(numbers[i]));
      Set set{i + 1, {number, concat(kind, " ", number)}};
      if (i < names.size() && !names[i].empty() && names[i] != number)
        set.names.push_back(decode_text(names[i]));
      sets.push_back(set);
    }
    return sets;
  }

  /// At the last time that the file has. In an old file `n_after` others follow in one variable.
  void read_array(Arrays &arrays, const std::string &name, const std::string &variable,
                  std::size_t first, std::size_t length, std::size_t n_after = 0) const {
    const std::vector<double> values = file.numbers(variable);
    if (values.size() >= (n_after + 1) * length && length > 0) {
      const auto end = values.end() - n_after * length;
      keep_array(arrays, {name, 1, false, {end - length, end}}, first);
    }
  }

  void read_nodes() {
    std::vector<double> x = file.numbers("coord");
    const std::size_t n = x.empty() ? file.numbers("coordx").size() : file.shape("coord").back();
    if (x.empty())
      for (const char *axis : {"coordx", "coordy", "coordz"}) {
        const std::vector<double> part = file.numbers(axis);
        x.insert(x.end(), part.begin(), part.end());
      }
    if (n == 0 || (x.size() != 2 * n && x.size() != 3 * n))
      throw InputError("it has no nodes in 2 or 3 dimensions, so it is no Exodus II mesh. An HDF5 "
                       "file of a mesh is read through its .xdmf file");
    for (std::size_t i = 0; i < n; ++i)
      mesh.add_node(i + 1, {x[i], x[n + i], x.size() > 2 * n ? x[2 * n + i] : 0});

    const std::vector<std::string> names = file.texts("name_nod_var");
    for (std::size_t k = 0; k < names.size(); ++k) {
      read_array(mesh.node_arrays, names[k], "vals_nod_var", 0, n, names.size() - 1 - k);
      read_array(mesh.node_arrays, names[k], concat("vals_nod_var", k + 1), 0, n);
    }
  }

  void read_block(const Set &block) {
    const std::string variable = concat("connect", block.index);
    const std::vector<double> connectivity = file.numbers(variable);
    if (connectivity.empty()) {
      mesh.unusable_sets[block.names.back()] = "it is empty";
      return;
    }
    const std::size_t width = file.shape(variable).back(), first = mesh.cells.size();
    const std::string type = lowercase(file.attribute(variable, "elem_type"));
    const std::optional<M::Shape> shape = find_shape(type, width);
    if (!shape)
      throw InputError(unsupported_cell(
          first + 1, concat("Exodus type ", quote(type), " of ", width, " nodes")));
    for (std::size_t at = 0; at < connectivity.size(); at += width) {
      M::Cell cell{long(mesh.cells.size() + 1), *shape, {}, block.names};
      for (std::size_t a = 0; a < width; ++a)
        cell.nodes.push_back(to_whole(connectivity[at + a]));
      if (width >= 20) // the upright edges come before the upper ones
        std::swap_ranges(&cell.nodes[12], &cell.nodes[16], &cell.nodes[16]);
      mesh.cells.push_back(cell);
    }
    is_shell.resize(mesh.cells.size(), type.find("shell") != std::string::npos);

    const std::size_t n = mesh.cells.size() - first;
    const std::vector<std::string> names = file.texts("name_elem_var");
    for (std::size_t k = 0; k < names.size(); ++k)
      read_array(mesh.cell_arrays, names[k], concat("vals_elem_var", k + 1, "eb", block.index),
                 first, n);
  }

  /// Each side as the place of its cell and its number there, from zero.
  std::vector<std::pair<std::size_t, std::size_t>> list_sides(const Set &set) const {
    const std::vector<double> cells = file.numbers(concat("elem_ss", set.index));
    const std::vector<double> numbers = file.numbers(concat("side_ss", set.index));
    std::vector<std::pair<std::size_t, std::size_t>> sides;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const std::size_t cell = to_whole(cells[i]) - 1;
      if (cell >= mesh.cells.size() || i >= numbers.size())
        throw InputError(
            concat(set.names[1], " lists cell ", cells[i], ", which is not in the file"));
      sides.emplace_back(cell, to_whole(numbers[i]) - 1);
    }
    return sides;
  }

  /// Writers disagree on whether a plain triangle is a shell. It is if any has a fourth side.
  void note_shells(const Set &set) {
    for (const auto &[cell, side] : list_sides(set))
      triangles_are_shells |= mesh.cells[cell].shape == M::triangle && side >= 3;
  }

  void read_side_set(const Set &set) {
    std::vector<M::Face> faces;
    for (const auto &[cell, side] : list_sides(set)) {
      const M::Shape shape = mesh.cells[cell].shape;
      const auto sides =
          sides_of(shape, is_shell[cell] || (shape == M::triangle && triangles_are_shells));
      if (side >= sides.size())
        throw InputError(concat(set.names[1], " lists side ", long(side + 1), " of cell ", cell + 1,
                                ", which has no such side"));
      faces.push_back(mesh.face_of(cell, sides[side]));
    }
    if (faces.empty())
      mesh.unusable_sets[set.names.back()] = "it is empty";
    for (const std::string &name : set.names)
      mesh.surfaces[name].insert(mesh.surfaces[name].end(), faces.begin(), faces.end());
  }

  NetcdfFile file;
  RawMesh mesh;
  std::vector<bool> is_shell; ///< by cell
  bool triangles_are_shells = false;
};

/// netCDF has layouts of its own, and one on HDF5.
bool recognizes(const MeshSource &source) {
  const std::string start = source.bytes.substr(0, 4);
  return start == "CDF\x01" || start == "CDF\x02" || start == "CDF\x05" || start == "\x89HDF";
}

RawMesh read(const MeshSource &source) {
  return ExodusReader(source.bytes).read();
}

const bool registered = register_format("Exodus II (.e, .exo, .g)", {recognizes, read});

} // namespace

} // namespace immersa
