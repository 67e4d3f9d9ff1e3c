#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/solid/raw_mesh.h>

namespace immersa {

namespace {

struct CellType {
  RawMesh::Shape shape;
  int n_nodes;
  std::vector<int> vtk_order{};
};

const CellType *find_type(long code) {
  using M = RawMesh;
  static const std::vector<int> hexahedron{0,  1, 2,  3,  4,  5,  6,  7,  8,  11,
                                           13, 9, 16, 18, 19, 17, 10, 12, 14, 15};
  static const std::map<long, CellType> types{
      {15, {M::point, 1}},
      {1, {M::line, 2}},
      {8, {M::line, 3}},
      {26, {M::line, 4}},
      {27, {M::line, 5}},
      {28, {M::line, 6}},
      {2, {M::triangle, 3}},
      {9, {M::triangle, 6}},
      {3, {M::quadrilateral, 4}},
      {16, {M::quadrilateral, 8}},
      {10, {M::quadrilateral, 9}},
      {4, {M::tetrahedron, 4}},
      {11, {M::tetrahedron, 10, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}}},
      {5, {M::hexahedron, 8}},
      {17, {M::hexahedron, 20, hexahedron}},
      {12, {M::hexahedron, 27, hexahedron}}};
  const auto at = types.find(code);
  return at == types.end() ? nullptr : &at->second;
}

class GmshReader {
public:
  explicit GmshReader(const std::string &content) : in(content) {}

  RawMesh read() {
    while (!in.at_end()) {
      const std::string section = trim(std::string(in.line()));
      if (section.size() < 2 || section[0] != '$')
        in.fail("expected the start of a section, found " + quote(section));
      if (section == "$MeshFormat")
        read_format();
      else if (section == "$PartitionedEntities")
        in.fail("the mesh is partitioned; save it in one piece");
      else if (section == "$PhysicalNames")
        read_names();
      else if (section == "$Entities")
        read_entities();
      else if (section == "$Nodes")
        is_old ? read_old_nodes() : read_nodes();
      else if (section == "$Elements")
        is_old ? read_old_cells() : read_cells();
      else {
        in.skip_past("$End" + section.substr(1));
        continue;
      }
      if (const std::string_view end = in.word(); end != "$End" + section.substr(1))
        in.fail("expected $End" + section.substr(1) + ", found " + quote(std::string(end)) +
                "; is a count wrong?");
    }
    for (RawMesh::Cell &cell : mesh.cells)
      for (std::size_t i = 0, n = cell.groups.size(); i < n; ++i)
        if (const auto name = names.find({RawMesh::dimension(cell.shape), cell.groups[i]});
            name != names.end())
          cell.groups.push_back(name->second);
    return std::move(mesh);
  }

private:
  long tag() { return is_binary ? in.binary<std::int32_t>(swapped) : in.integer(); }
  long size() { return is_binary ? in.binary<std::int64_t>(swapped) : in.integer(); }
  std::size_t count() { return in.as_count(size()); }
  double real() { return is_binary ? in.binary<double>(swapped) : in.real(); }
  Point point() { return {real(), real(), real()}; }

  void read_format() {
    const std::string version(in.word());
    is_old = version[0] == '2';
    if (!is_old && version != "4.1")
      in.fail("format " + quote(version) +
              " cannot be read; save with 'gmsh -format msh41' or 'msh22'");
    is_binary = in.integer() == 1;
    if (in.integer() != 8 && is_binary)
      in.fail("only binary files with 8-byte sizes can be read");
    in.line();
    swapped = is_binary && in.binary<std::int32_t>(false) != 1;
  }

  void read_names() {
    for (std::size_t n = in.as_count(in.integer()); n > 0; --n) {
      const long dim = in.integer(), number = in.integer();
      names[{dim, std::to_string(number)}] =
          trim(decode_text(replace_all(std::string(in.line()), "\"", "")));
    }
  }

  void read_entities() {
    const std::size_t counts[] = {count(), count(), count(), count()};
    for (int dim = 0; dim < 4; ++dim)
      for (std::size_t i = 0; i < counts[dim]; ++i) {
        std::vector<std::string> &groups = groups_of_entity[{dim, tag()}];
        for (int bound = 0; bound < (dim == 0 ? 3 : 6); ++bound)
          real();
        for (std::size_t n = count(); n > 0; --n)
          groups.push_back(
              replace_all(std::to_string(tag()), "-", "")); // the sign is an orientation
        if (groups.size() > max_groups)
          in.fail(concat("an entity may be in ", max_groups, " physical groups"));
        for (std::size_t n = dim == 0 ? 0 : count(); n > 0; --n)
          tag();
      }
  }

  void add_node(long number, const Point &position) {
    if (!mesh.nodes.emplace(number, position).second)
      in.fail(concat("node ", number, " is defined twice"));
  }

  void read_old_nodes() {
    std::size_t n = in.as_count(in.integer());
    for (in.line(); n > 0; --n) {
      const long number = tag();
      add_node(number, point());
    }
  }

  /// The blocks of a section of format 4.1; its totals and its range of numbers are not needed.
  std::size_t read_block_count() {
    const long header[] = {size(), size(), size(), size()};
    return in.as_count(header[0]);
  }

  void read_nodes() {
    for (std::size_t blocks = read_block_count(); blocks > 0; --blocks) {
      const long block[] = {tag(), tag(), tag()}; // dimension, entity, whether parametric
      std::vector<long> numbers;
      for (std::size_t n = count(); n > 0; --n)
        numbers.push_back(size());
      for (const long number : numbers) {
        add_node(number, point());
        for (long d = 0; block[2] != 0 && d < block[0]; ++d)
          real();
      }
    }
  }

  void read_cell(long number, long code, std::vector<std::string> groups) {
    const CellType *type = find_type(code);
    if (!type)
      throw InputError(unsupported_cell(number, concat("Gmsh type ", code)));
    std::vector<long> nodes(type->n_nodes);
    for (long &node : nodes)
      node = is_old ? tag() : size();
    RawMesh::Cell cell{number, type->shape, nodes, std::move(groups)};
    for (std::size_t a = 0; a < type->vtk_order.size(); ++a)
      cell.nodes[a] = nodes[type->vtk_order[a]];
    mesh.cells.push_back(std::move(cell));
  }

  void read_old_cells() {
    std::size_t remaining = in.as_count(in.integer());
    in.line();
    // A binary file gives the type once for a run of cells.
    for (long code = 0, run = 0, n_tags = 0; remaining > 0; --remaining) {
      if (is_binary && run-- <= 0) {
        code = tag();
        run = tag() - 1;
        n_tags = tag();
      }
      const long number = tag();
      if (!is_binary) {
        code = tag();
        n_tags = tag();
      }
      std::vector<std::string> groups;
      for (long i = 0; i < n_tags; ++i)
        if (const long value = tag(); i == 0 && value != 0)
          groups.push_back(std::to_string(value));
      read_cell(number, code, groups);
    }
  }

  void read_cells() {
    for (std::size_t blocks = read_block_count(); blocks > 0; --blocks) {
      const long block[] = {tag(), tag(), tag()}; // dimension, entity, type
      for (std::size_t n = count(); n > 0; --n)
        read_cell(size(), block[2], groups_of_entity[{block[0], block[1]}]);
    }
  }

  static constexpr std::size_t max_groups = 100;

  Scanner in;
  RawMesh mesh;
  bool is_old = true, is_binary = false, swapped = false;
  std::map<std::pair<long, std::string>, std::string> names;
  std::map<std::pair<long, long>, std::vector<std::string>> groups_of_entity;
};

} // namespace

RawMesh parse_gmsh(const std::string &content) {
  return GmshReader(content).read();
}

} // namespace immersa
