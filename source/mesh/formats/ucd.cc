// The unstructured cell data of AVS, as deal.II, libMesh, LaGriT and meshio write them.

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>

#include <iterator>

namespace immersa {

namespace {

void skip_comments(Scanner &in) {
  while (!in.at_end() && in.peek_word()[0] == '#')
    in.line();
}

RawMesh::Cell read_cell(Scanner &in) {
  using M = RawMesh;
  static const std::map<std::string, M::Shape> shapes{
      {"pt", M::point},           {"line", M::line},       {"tri", M::triangle},
      {"quad", M::quadrilateral}, {"tet", M::tetrahedron}, {"hex", M::hexahedron}};
  const long number = in.integer(), material = in.integer();
  const std::string type = lowercase(std::string(in.word()));
  if (shapes.count(type) == 0)
    throw InputError(unsupported_cell(number, "UCD type " + quote(type)));
  M::Cell cell{number, shapes.at(type), {}, {std::to_string(material)}};
  for (int a = 0; a < M::n_corners(cell.shape); ++a)
    cell.nodes.push_back(in.integer());
  return cell;
}

/// The widths of the arrays, a line for each with its name and its unit, and a row for each item.
void read_arrays(Scanner &in, const std::unordered_map<long, std::size_t> &places, Arrays &kept) {
  std::vector<RawMesh::Array> arrays(in.as_count(in.integer()));
  for (RawMesh::Array &array : arrays)
    array.width = in.as_count(in.integer());
  for (RawMesh::Array &array : arrays) {
    in.at_end();
    const std::string label(in.line());
    array.name = label.substr(0, label.find(','));
    array.values.assign(in.as_count(array.width * places.size()), std::nan(""));
  }
  for (std::size_t row = 0; row < places.size(); ++row) {
    const auto place = places.find(in.integer());
    if (place == places.end())
      in.fail("the data are for a node or a cell that the file lacks");
    for (RawMesh::Array &array : arrays)
      for (std::size_t c = 0; c < array.width; ++c)
        array.values[place->second * array.width + c] = in.real();
  }
  for (const RawMesh::Array &array : arrays)
    keep_array(kept, array);
}

/// The first line is five counts.
bool recognizes(const MeshSource &source) {
  const std::string head = source.head();
  Scanner in(head);
  skip_comments(in);
  std::istringstream line{std::string(in.line())};
  const std::vector<std::string> words{std::istream_iterator<std::string>(line), {}};
  return words.size() == 5 && join(words, "").find_first_not_of("0123456789") == std::string::npos;
}

RawMesh read(const MeshSource &source) {
  const std::string text = decode_text(source.bytes);
  Scanner in(text);
  skip_comments(in);
  const std::size_t n_nodes = in.as_count(in.integer()), n_cells = in.as_count(in.integer());
  const bool has_node_data = in.integer() > 0, has_cell_data = in.integer() > 0;
  in.line();

  RawMesh mesh;
  mesh.is_oriented = false;
  std::unordered_map<long, std::size_t> node_places, cell_places;
  for (std::size_t place = 0; place < n_nodes; ++place) {
    const long number = in.integer();
    if (!mesh.add_node(number, {in.real(), in.real(), in.real()}))
      in.fail(concat("node ", number, " is defined twice"));
    node_places[number] = place;
  }
  for (std::size_t place = 0; place < n_cells; ++place) {
    mesh.cells.push_back(read_cell(in));
    cell_places[mesh.cells.back().number] = place;
  }
  if (has_node_data)
    read_arrays(in, node_places, mesh.node_arrays);
  if (has_cell_data && cell_places.size() < n_cells)
    in.fail("the cells have data, and two of them have one number");
  if (has_cell_data)
    read_arrays(in, cell_places, mesh.cell_arrays);
  return mesh;
}

const bool registered = register_format("UCD (.inp)", {recognizes, read});

} // namespace

} // namespace immersa
