// XDMF, with its numbers in HDF5 files or in the XML. The first grid is the mesh. Further ones that
// share its points, as FEniCSx writes them for tags, add their cells and groups.

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/hdf5_file.h>
#include <immersa/mesh/formats/xml.h>

namespace immersa {

namespace {

struct CellType {
  const char *name;
  long code, vtk_type;
  std::size_t n_nodes;
};

constexpr CellType cell_types[] = {
    {"polyvertex", 1, 1, 1},       {"polyline", 2, 3, 2},          {"triangle", 4, 5, 3},
    {"quadrilateral", 5, 9, 4},    {"tetrahedron", 6, 10, 4},      {"hexahedron", 9, 12, 8},
    {"edge_3", 34, 21, 3},         {"quadrilateral_9", 35, 28, 9}, {"quad_9", 35, 28, 9},
    {"triangle_6", 36, 22, 6},     {"tri_6", 36, 22, 6},           {"quadrilateral_8", 37, 23, 8},
    {"quad_8", 37, 23, 8},         {"tetrahedron_10", 38, 24, 10}, {"tet_10", 38, 24, 10},
    {"hexahedron_20", 48, 25, 20}, {"hex_20", 48, 25, 20},         {"hexahedron_27", 50, 29, 27},
    {"hex_27", 50, 29, 27}};

/// The attribute of either name, in lower case.
std::string word_of(const pugi::xml_node &node, const char *name, const char *other_name,
                    const char *fallback) {
  return lowercase(node.attribute(name).as_string(node.attribute(other_name).as_string(fallback)));
}

class XdmfReader {
public:
  explicit XdmfReader(const MeshSource &file) : source(file) {}

  RawMesh read() {
    pugi::xml_document document;
    parse_xml(source.bytes, document);
    mesh.is_oriented = false;
    for (pugi::xml_node grid : document.child("Xdmf").child("Domain").children("Grid")) {
      for (; grid.child("Grid"); grid = grid.child("Grid")) // the first of a series in time
        if (grid.child("Grid").next_sibling("Grid") &&
            word_of(grid, "CollectionType", "", "") != "temporal")
          throw InputError("the mesh is a collection of grids; save it in one piece");
      read_grid(grid);
    }
    return std::move(mesh);
  }

private:
  std::vector<double> read_numbers(const pugi::xml_node &item) {
    const std::string format = word_of(item, "Format", "", "xml"), text = trim(item.text().get());
    if (!item || item.attribute("Reference") ||
        word_of(item, "ItemType", "", "uniform") != "uniform")
      throw InputError("a DataItem is missing, or is not a plain list of numbers");
    if (format == "xml")
      return parse_numbers(text);
    const std::size_t colon = text.rfind(':');
    if (format != "hdf" || colon == std::string::npos)
      throw InputError("a DataItem must have Format XML, or HDF with the text FILE:DATASET");
    const std::string name = text.substr(0, colon);
    try {
      if (files.count(name) == 0)
        files.try_emplace(name, source.read_beside(name));
      return files.at(name).read(text.substr(colon + 1));
    } catch (const InputError &error) {
      throw InputError(name + ": " + error.what());
    }
  }

  void read_points(const pugi::xml_node &geometry) {
    const std::string type = word_of(geometry, "GeometryType", "Type", "xyz");
    if (type != "xyz" && type != "xy" && type != "x_y_z" && type != "x_y")
      throw InputError("the GeometryType " + quote(type) + " cannot be read");
    const bool is_split = type[1] == '_';
    const std::size_t dim = type.back() == 'z' ? 3 : 2;
    std::vector<double> x;
    for (const pugi::xml_node &item : geometry.children("DataItem")) {
      const std::vector<double> part = read_numbers(item);
      x.insert(x.end(), part.begin(), part.end());
    }
    if (x.size() % dim != 0)
      throw InputError(concat("the points do not have ", dim, " coordinates each"));
    for (std::size_t i = 0, n = x.size() / dim; i < n; ++i) {
      Point position{};
      for (std::size_t d = 0; d < dim; ++d)
        position[d] = x[is_split ? d * n + i : i * dim + d];
      mesh.add_node(i, position);
    }
  }

  void read_cells(const pugi::xml_node &topology) {
    const std::string name = word_of(topology, "TopologyType", "Type", "");
    const std::vector<double> list = read_numbers(topology.child("DataItem"));
    const long base = read_count(topology, "BaseOffset");
    const bool is_mixed = name == "mixed";
    for (std::size_t at = 0; at < list.size();) {
      const long code = is_mixed ? to_whole(list[at]) : 0;
      const auto *type =
          std::find_if(std::begin(cell_types), std::end(cell_types),
                       [&](const CellType &t) { return t.code == code || t.name == name; });
      if (type == std::end(cell_types))
        throw InputError(unsupported_cell(
            mesh.cells.size(), is_mixed ? concat("XDMF type ", code) : "XDMF type " + quote(name)));
      // In a mixed list a cell starts with its type, and a point or a line then with its length.
      const std::size_t head = !is_mixed ? 0 : code <= 2 ? 2 : 1;
      if (at + head + type->n_nodes > list.size() || (head == 2 && list[at + 1] != type->n_nodes))
        throw InputError(
            concat("cell ", mesh.cells.size(), " does not have the nodes of its type"));
      std::vector<long> nodes;
      for (at += head; nodes.size() < type->n_nodes; ++at)
        nodes.push_back(to_whole(list[at]) - base);
      mesh.add_vtk_cell(type->vtk_type, nodes);
    }
  }

  RawMesh::Array read_array(const pugi::xml_node &attribute, std::size_t length) {
    const pugi::xml_node item = attribute.child("DataItem");
    // FEniCSx does not say that its tags are whole numbers.
    RawMesh::Array array{attribute.attribute("Name").value(), 1, true, read_numbers(item)};
    if (length == 0 || array.values.size() % length != 0)
      throw InputError("the attribute " + quote(array.name) + " does not fit its grid");
    array.width = array.values.size() / length;
    array.is_integer = word_of(item, "NumberType", "DataType", "int") != "float" &&
                       std::all_of(array.values.begin(), array.values.end(),
                                   [](double v) { return v == std::floor(v); });
    return array;
  }

  void read_grid(const pugi::xml_node &grid) {
    const std::string points = trim(grid.child("Geometry").child("DataItem").text().get());
    if (mesh.nodes.empty()) {
      read_points(grid.child("Geometry"));
      first_points = points;
    } else if (!points.empty() && points != first_points)
      throw InputError("the file has several meshes; give each solid a file with one");

    const pugi::xml_node topology = grid.child("Topology");
    const std::size_t first = topology ? mesh.cells.size() : 0;
    if (topology)
      read_cells(topology);
    if (first == 0 && topology)
      n_first_cells = mesh.cells.size();
    std::vector<RawMesh::Array> cell_arrays;
    for (const pugi::xml_node &attribute : grid.children("Attribute")) {
      const std::string center = word_of(attribute, "Center", "", "node");
      if (center == "node")
        keep_array(mesh.node_arrays, read_array(attribute, mesh.nodes.size()));
      else if (center == "cell")
        cell_arrays.push_back(
            read_array(attribute, topology ? mesh.cells.size() - first : n_first_cells));
    }
    if (topology)
      mesh.add_cell_arrays(cell_arrays, first);
    else
      for (const RawMesh::Array &array : cell_arrays)
        keep_array(mesh.cell_arrays, array);
  }

  const MeshSource &source;
  RawMesh mesh;
  std::map<std::string, Hdf5File> files;
  std::string first_points;
  std::size_t n_first_cells = 0;
};

bool recognizes(const MeshSource &source) {
  const std::string head = source.head();
  return head.find('<') == 0 && head.find("<xdmf") != std::string::npos;
}

RawMesh read(const MeshSource &source) {
  return XdmfReader(source).read();
}

const bool registered = register_format("XDMF (.xdmf)", {recognizes, read});

} // namespace

} // namespace immersa
