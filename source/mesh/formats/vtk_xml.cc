// Unstructured grids (.vtu) and polygons (.vtp).

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/vtk_xml_arrays.h>
#include <immersa/mesh/formats/xml.h>

namespace immersa {

namespace {

class VtkXmlReader {
public:
  explicit VtkXmlReader(const std::string &content) : file(content) {}

  RawMesh read() {
    const std::string type = file.root().attribute("type").value();
    if (type != "UnstructuredGrid" && type != "PolyData")
      throw InputError("a VTK file of the type " + quote(type) +
                       " cannot be read; save an unstructured grid, as one .vtu file");
    mesh.is_oriented = false;
    for (const pugi::xml_node &piece : file.root().child(type.c_str()).children("Piece"))
      read_piece(piece);
    return std::move(mesh);
  }

private:
  std::vector<double> read_list(const pugi::xml_node &array, const char *what, std::size_t length,
                                std::size_t width) {
    RawMesh::Array list = file.read(array, length);
    if (list.values.size() != length * width)
      throw InputError(concat("the ", what, " are missing, or are not ", width, " number(s) each"));
    return std::move(list.values);
  }

  /// Pieces repeat the nodes that they share, so a node of an earlier piece stands for its copies.
  void read_points(const pugi::xml_node &piece) {
    const std::size_t n = read_count(piece, "NumberOfPoints"), first = mesh.nodes.size();
    const std::vector<double> x =
        read_list(piece.child("Points").child("DataArray"), "points", n, 3);
    const bool has_other_pieces = piece.next_sibling("Piece") || piece.previous_sibling("Piece");
    numbers.clear();
    for (std::size_t i = 0; i < n; ++i) {
      const Point position{x[3 * i], x[3 * i + 1], x[3 * i + 2]};
      long number = first + i;
      mesh.add_node(number, position);
      if (has_other_pieces && std::isfinite(norm(position)))
        if (const long earliest = node_at.emplace(position, number).first->second;
            earliest < long(first))
          number = earliest;
      numbers.push_back(number);
    }
    for (const pugi::xml_node &array : piece.child("PointData").children("DataArray"))
      keep_array(mesh.node_arrays, file.read(array, n), first);
  }

  /// `type` is that of all the cells, or zero if they list theirs.
  void read_cells(const pugi::xml_node &cells, std::size_t n, long type) {
    const auto read = [&](const char *name, std::size_t length) {
      return read_list(cells.find_child_by_attribute("DataArray", "Name", name), name, length, 1);
    };
    const std::vector<double> ends = read("offsets", n), types = read("types", type == 0 ? n : 0);
    const long length = ends.empty() ? 0 : to_whole(ends.back());
    const std::vector<double> connectivity =
        read("connectivity", std::clamp<long>(length, 0, max_mesh_bytes));
    for (std::size_t cell = 0, at = 0; cell < n; ++cell) {
      std::vector<long> nodes;
      for (; at < connectivity.size() && at < ends[cell]; ++at) {
        const std::size_t node = to_whole(connectivity[at]);
        if (node >= numbers.size())
          throw InputError(concat("cell ", mesh.cells.size(), " uses node ", connectivity[at],
                                  ", which is not in the file"));
        nodes.push_back(numbers[node]);
      }
      mesh.add_vtk_cell(type == 0 ? to_whole(types[cell]) : type, nodes);
    }
  }

  void read_piece(const pugi::xml_node &piece) {
    read_points(piece);
    const std::size_t first = mesh.cells.size();
    for (const auto &[name, type] :
         {std::pair{"Cells", 0}, {"Verts", 1}, {"Lines", 3}, {"Polys", 7}, {"Strips", 6}})
      read_cells(piece.child(name), read_count(piece, concat("NumberOf", name).c_str()), type);
    std::vector<RawMesh::Array> arrays;
    for (const pugi::xml_node &array : piece.child("CellData").children("DataArray"))
      arrays.push_back(file.read(array, mesh.cells.size() - first));
    mesh.add_cell_arrays(arrays, first);
  }

  VtkXmlFile file;
  RawMesh mesh;
  std::vector<long> numbers; ///< of the present piece's points
  std::map<Point, long> node_at;
};

bool recognizes(const MeshSource &source) {
  const std::string head = source.head();
  return head.find('<') == 0 && head.find("<vtkfile") != std::string::npos;
}

RawMesh read(const MeshSource &source) {
  return VtkXmlReader(source.bytes).read();
}

const bool registered = register_format("VTK XML (.vtu, .vtp)", {recognizes, read});

} // namespace

} // namespace immersa
