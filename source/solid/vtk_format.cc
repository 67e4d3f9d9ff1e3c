#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/solid/raw_mesh.h>

namespace immersa {

namespace {

class VtkReader {
public:
  explicit VtkReader(const std::string &content) : in(content) {}

  RawMesh read() {
    in.at_end();
    in.line();
    in.line();
    is_binary = keyword() == "binary";
    if (keyword() != "dataset" || keyword() != "unstructured_grid")
      in.fail("only DATASET UNSTRUCTURED_GRID can be read");
    while (!in.at_end())
      read_section(keyword());
    if (offsets.size() != types.size() + 1)
      in.fail("CELLS and CELL_TYPES differ in length");
    for (std::size_t cell = 0; cell < types.size(); ++cell)
      add_cell(cell);
    return std::move(mesh);
  }

private:
  std::string keyword() { return lowercase(std::string(in.word())); }
  std::size_t count() { return in.as_count(in.integer()); }

  double binary_value(const std::string &type) {
    constexpr bool swapped = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    const auto has = [&](const char *part) { return type.find(part) != std::string::npos; };
    if (type == "double")
      return in.binary<double>(swapped);
    if (type == "float")
      return in.binary<float>(swapped);
    if (has("64") || has("long"))
      return in.binary<std::int64_t>(swapped);
    if (has("char") || has("int8"))
      return in.binary<std::int8_t>(swapped);
    if (has("short") || has("16"))
      return in.binary<std::int16_t>(swapped);
    if (!has("int") && type != "vtkidtype")
      in.fail("unknown data type " + quote(type));
    return in.binary<std::int32_t>(swapped);
  }

  /// The values that start on the next line.
  std::vector<double> read_values(std::size_t n, const std::string &type) {
    in.line();
    std::vector<double> values;
    while (values.size() < n)
      values.push_back(is_binary ? binary_value(type) : in.real());
    if (lowercase(std::string(in.peek_word())) == "metadata")
      for (in.word(), in.line(); !trim(std::string(in.line())).empty();) {
      }
    return values;
  }

  long whole(double value) const {
    if (!(std::abs(value) < 1e15) || value != std::floor(value))
      in.fail(concat("expected a whole number, found ", value));
    return value;
  }

  void read_section(const std::string &name) {
    if (name == "points") {
      const std::size_t n = count();
      const std::vector<double> x = read_values(3 * n, keyword());
      for (std::size_t i = 0; i < n; ++i)
        mesh.nodes[i] = {x[3 * i], x[3 * i + 1], x[3 * i + 2]};
    } else if (name == "cells")
      read_cells();
    else if (name == "cell_types")
      types = read_values(count(), "int");
    else if (name == "cell_data" || name == "point_data") {
      on_cells = name == "cell_data";
      n_tuples = count();
    } else if (name == "field") {
      in.word();
      for (std::size_t n = count(); n > 0; --n) {
        const std::string array = keyword();
        const std::size_t width = count(), length = count();
        read_array(array, keyword(), width, length);
      }
    } else if (name == "scalars") {
      const std::string array = keyword(), type = keyword(), rest = trim(std::string(in.line()));
      if (keyword() != "lookup_table")
        in.fail("expected LOOKUP_TABLE");
      read_array(array, type, rest.empty() ? 1 : in.as_count(in.to_integer(rest)), n_tuples);
    } else if (name == "vectors" || name == "normals" || name == "tensors") {
      in.word();
      read_values(n_tuples * (name == "tensors" ? 9 : 3), keyword());
    } else
      in.fail("cannot read the section " + quote(name));
  }

  void read_cells() {
    const std::size_t n = count(), size = count();
    offsets = {0};
    connectivity.clear();
    if (lowercase(std::string(in.peek_word())) == "offsets") { // version 5
      in.word();
      offsets = read_values(n, keyword());
      in.word();
      connectivity = read_values(size, keyword());
      return;
    }
    const std::vector<double> list = read_values(size, "int");
    for (std::size_t at = 0; at < size;) {
      const std::size_t length = whole(list[at++]);
      if (length > size - at)
        in.fail("the last cell is cut short");
      connectivity.insert(connectivity.end(), list.begin() + at, list.begin() + at + length);
      offsets.push_back(connectivity.size());
      at += length;
    }
  }

  /// The format has no names for groups, so a cell array of whole numbers stands for them.
  void read_array(const std::string &name, const std::string &type, std::size_t width,
                  std::size_t length) {
    std::vector<double> values = read_values(width * length, type);
    const bool is_usual =
        name == "cellentityids" || name == "materialid" || name == "gmsh:physical";
    if (on_cells && width == 1 &&
        (is_usual || (groups.empty() && type != "float" && type != "double")))
      groups = std::move(values);
  }

  void add_cell(std::size_t number) {
    using M = RawMesh;
    static const std::map<long, std::pair<M::Shape, int>> shapes{
        {1, {M::point, 1}},         {3, {M::line, 2}},           {21, {M::line, 3}},
        {5, {M::triangle, 3}},      {22, {M::triangle, 6}},      {8, {M::quadrilateral, 4}},
        {9, {M::quadrilateral, 4}}, {23, {M::quadrilateral, 8}}, {28, {M::quadrilateral, 9}},
        {10, {M::tetrahedron, 4}},  {24, {M::tetrahedron, 10}},  {11, {M::hexahedron, 8}},
        {12, {M::hexahedron, 8}},   {25, {M::hexahedron, 20}},   {29, {M::hexahedron, 27}}};
    const long type = whole(types[number]), first = whole(offsets[number]),
               last = whole(offsets[number + 1]);
    const auto shape = shapes.find(type);
    if (shape == shapes.end())
      throw InputError(unsupported_cell(number, concat("VTK type ", type)));
    if (first < 0 || last > long(connectivity.size()) || last - first != shape->second.second)
      throw InputError(concat("cell ", number, " does not have the ", shape->second.second,
                              " nodes of its type"));
    M::Cell &cell = mesh.cells.emplace_back(M::Cell{long(number), shape->second.first, {}});
    for (long i = first; i < last; ++i)
      cell.nodes.push_back(whole(connectivity[i]));
    for (std::size_t a = 2; (type == 8 || type == 11) && a < cell.nodes.size(); a += 4)
      std::swap(cell.nodes[a], cell.nodes[a + 1]); // pixels and voxels run along x first
    if (number < groups.size() && groups[number] >= 0)
      cell.groups.push_back(std::to_string(whole(groups[number])));
  }

  Scanner in;
  RawMesh mesh;
  bool is_binary = false, on_cells = false;
  std::size_t n_tuples = 0;
  std::vector<double> offsets{0}, connectivity, types, groups;
};

} // namespace

RawMesh parse_vtk(const std::string &content) {
  return VtkReader(content).read();
}

} // namespace immersa
