#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>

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
      else if (section == "$Nodes" || section == "$NOD")
        version < Version::v40 ? read_old_nodes(false) : read_nodes();
      else if (section == "$ParametricNodes")
        read_old_nodes(true);
      else if (section == "$ELM")
        read_first_cells();
      else if (section == "$Elements")
        version < Version::v40 ? read_old_cells() : read_cells();
      else if (section == "$NodeData" || section == "$ElementData")
        read_array(section == "$NodeData");
      else {
        in.skip_past("$End" + section.substr(1));
        continue;
      }
      if (const std::string end(in.word()); lowercase(end) != lowercase("$End" + section.substr(1)))
        in.fail("expected $End" + section.substr(1) + ", found " + quote(end) +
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
  enum class Version { v2, v40, v41 }; ///< format 1 has sections of its own

  long tag() { return is_binary ? in.binary<std::int32_t>(swapped) : in.integer(); }
  long size() { return is_binary ? in.binary<std::int64_t>(swapped) : in.integer(); }
  long number() { return version == Version::v41 ? size() : tag(); } ///< of a node or a cell
  std::size_t count() { return in.as_count(size()); }
  double real() { return is_binary ? in.binary<double>(swapped) : in.real(); }
  Point point() { return {real(), real(), real()}; }

  void read_format() {
    const std::string word(in.word());
    if (word[0] != '2' && word != "4" && word != "4.0" && word != "4.1")
      in.fail("format " + quote(word) +
              " cannot be read; save with 'gmsh -format msh41' or 'msh22'");
    version = word[0] == '2' ? Version::v2 : word == "4.1" ? Version::v41 : Version::v40;
    is_binary = in.integer() == 1;
    if (in.integer() != 8 && is_binary)
      in.fail("only binary files with 8-byte sizes can be read");
    in.line();
    swapped = is_binary && in.binary<std::int32_t>(false) != 1;
  }

  void read_names() {
    for (std::size_t n = in.as_count(in.integer()); n > 0; --n) {
      const long dim = in.integer(), group = in.integer();
      names[{dim, std::to_string(group)}] =
          trim(decode_text(replace_all(std::string(in.line()), "\"", "")));
    }
  }

  void read_entities() {
    const std::size_t counts[] = {count(), count(), count(), count()};
    for (int dim = 0; dim < 4; ++dim)
      for (std::size_t i = 0; i < counts[dim]; ++i) {
        std::vector<std::string> &groups = groups_of_entity[{dim, tag()}];
        for (int bound = 0; bound < (dim == 0 && version == Version::v41 ? 3 : 6); ++bound)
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

  void add_node(long node, const Point &position) {
    if (!mesh.add_node(node, position))
      in.fail(concat("node ", node, " is defined twice"));
  }

  /// A node's coordinates on the curve or the surface that it lies on.
  void skip_parameters(long n) {
    for (; n > 0; --n)
      real();
  }

  void read_old_nodes(bool is_parametric) {
    std::size_t n = in.as_count(in.integer());
    for (in.line(); n > 0; --n) {
      const long node = tag();
      add_node(node, point());
      if (is_parametric) {
        const long dim = tag();
        tag();
        skip_parameters(dim < 3 ? dim : 0);
      }
    }
  }

  /// The blocks of a section of format 4; its totals and its range of numbers are not needed.
  std::size_t read_block_count() {
    const long n_blocks = size();
    for (int i = 0; i < (version == Version::v41 ? 3 : 1); ++i)
      size();
    return in.as_count(n_blocks);
  }

  struct Block {
    long dim, entity;
    long kind; ///< the type of its cells, or whether its nodes are parametric
    std::size_t size;
  };

  Block read_block() {
    Block block{tag(), tag(), tag(), count()};
    if (version == Version::v40)
      std::swap(block.dim, block.entity);
    return block;
  }

  void read_nodes() {
    for (std::size_t blocks = read_block_count(); blocks > 0; --blocks) {
      const Block block = read_block();
      std::vector<long> listed; // format 4.1 has all numbers first
      while (version == Version::v41 && listed.size() < block.size)
        listed.push_back(number());
      for (std::size_t i = 0; i < block.size; ++i) {
        const long node = listed.empty() ? number() : listed[i];
        add_node(node, point());
        skip_parameters(block.kind != 0 ? block.dim : 0);
      }
    }
  }

  void read_cell(long cell_number, long code, std::vector<std::string> groups) {
    const CellType *type = find_type(code);
    if (!type)
      throw InputError(unsupported_cell(cell_number, concat("Gmsh type ", code)));
    std::vector<long> nodes(type->n_nodes);
    for (long &node : nodes)
      node = number();
    RawMesh::Cell cell{cell_number, type->shape, nodes, std::move(groups)};
    for (std::size_t a = 0; a < type->vtk_order.size(); ++a)
      cell.nodes[a] = nodes[type->vtk_order[a]];
    mesh.cells.push_back(std::move(cell));
  }

  static std::vector<std::string> groups_of(long physical) {
    return physical == 0 ? std::vector<std::string>() : std::vector{std::to_string(physical)};
  }

  void read_first_cells() {
    for (std::size_t n = count(); n > 0; --n) {
      const long head[] = {tag(), tag(), tag(), tag(), tag()}; // number, type, group, entity, nodes
      read_cell(head[0], head[1], groups_of(head[2]));
    }
  }

  void read_old_cells() {
    std::size_t remaining = in.as_count(in.integer());
    in.line();
    // A binary file gives the type once for a run of cells.
    for (long code = 0, run = 0, n_tags = 0; remaining > 0; --remaining, --run) {
      if (is_binary && run <= 0) {
        code = tag();
        run = tag();
        n_tags = tag();
      }
      const long cell = tag();
      if (!is_binary) {
        code = tag();
        n_tags = tag();
      }
      const long physical = n_tags > 0 ? tag() : 0;
      for (long i = 1; i < n_tags; ++i)
        tag();
      read_cell(cell, code, groups_of(physical));
    }
  }

  void read_cells() {
    for (std::size_t blocks = read_block_count(); blocks > 0; --blocks) {
      const Block block = read_block();
      for (std::size_t i = 0; i < block.size; ++i)
        read_cell(number(), block.kind, groups_of_entity[{block.dim, block.entity}]);
    }
  }

  /// Of several steps in time, the last stays.
  void read_array(bool is_of_nodes) {
    std::vector<std::string> tags[3]; // texts, reals and integers, a line each
    for (std::vector<std::string> &lines : tags)
      for (std::size_t n = in.as_count(in.integer()); n > 0 && !in.at_end(); --n)
        lines.push_back(trim(replace_all(std::string(in.line()), "\"", "")));
    if (tags[2].size() < 3)
      in.fail("the data lack their number of components or of entries");
    const std::size_t width = in.as_count(in.to_integer(tags[2][1]));

    std::unordered_map<long, std::size_t> places;
    for (std::size_t place = 0; !is_of_nodes && place < mesh.cells.size(); ++place)
      places[mesh.cells[place].number] = place;
    for (auto node = mesh.nodes.begin(); is_of_nodes && node != mesh.nodes.end(); ++node)
      places[node->first] = node->second.place;
    const std::size_t length = is_of_nodes ? mesh.nodes.size() : mesh.cells.size();
    const std::size_t kept_width = width <= 9 ? width : 0;
    RawMesh::Array array{tags[0].empty() ? "data" : tags[0][0], kept_width, false,
                         std::vector<double>(length * kept_width, std::nan(""))};
    for (std::size_t n = in.as_count(in.to_integer(tags[2][2])); n > 0; --n) {
      const auto place = places.find(tag());
      for (std::size_t c = 0; c < width; ++c)
        if (const double value = real(); place != places.end() && c < kept_width)
          array.values[place->second * width + c] = value;
    }
    keep_array(is_of_nodes ? mesh.node_arrays : mesh.cell_arrays, array);
  }

  static constexpr std::size_t max_groups = 100;

  Scanner in;
  RawMesh mesh;
  Version version = Version::v2;
  bool is_binary = false, swapped = false;
  std::map<std::pair<long, std::string>, std::string> names;
  std::map<std::pair<long, long>, std::vector<std::string>> groups_of_entity;
};

bool recognizes(const MeshSource &source) {
  return source.head().find('$') == 0;
}

RawMesh read(const MeshSource &source) {
  std::istringstream words(source.head());
  std::string section, version, file_type;
  words >> section >> version >> file_type;
  const bool is_binary = section == "$meshformat" && file_type == "1";
  return GmshReader(is_binary ? source.bytes : decode_text(source.bytes)).read();
}

const bool registered = register_format("Gmsh (.msh)", {recognizes, read});

} // namespace

} // namespace immersa
