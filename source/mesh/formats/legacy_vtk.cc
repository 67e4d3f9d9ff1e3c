#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>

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
    const std::string title = keyword(), kind = keyword();
    if (title != "dataset" || (kind != "unstructured_grid" && kind != "polydata"))
      in.fail("only DATASET UNSTRUCTURED_GRID and POLYDATA can be read");
    while (!in.at_end())
      read_section(keyword());
    if (offsets.size() != types.size() + 1)
      in.fail("CELLS and CELL_TYPES differ in length");
    for (std::size_t cell = 0; cell < types.size(); ++cell)
      add_cell(cell);
    mesh.add_cell_arrays(cell_arrays);
    return std::move(mesh);
  }

private:
  enum class Owner { dataset, points, cells };

  std::string keyword() { return lowercase(std::string(in.word())); }
  std::size_t count() { return in.as_count(in.integer()); }

  /// Blanks and the like are written as %20.
  std::string array_name() { return replace_all(std::string(in.word()), "%20", " "); }

  template <typename Signed>
  double binary_integer(bool is_unsigned) {
    const auto value = in.binary<Signed>(is_swapped);
    return is_unsigned ? double(std::make_unsigned_t<Signed>(value)) : double(value);
  }

  double binary_value(const std::string &type) {
    const auto has = [&](const char *part) { return type.find(part) != std::string::npos; };
    const bool is_unsigned = has("unsigned") || has("uint");
    if (type == "double")
      return in.binary<double>(is_swapped);
    if (type == "float")
      return in.binary<float>(is_swapped);
    if (has("64") || has("long"))
      return binary_integer<std::int64_t>(is_unsigned);
    if (has("char") || has("int8"))
      return binary_integer<std::int8_t>(is_unsigned);
    if (has("short") || has("16"))
      return binary_integer<std::int16_t>(is_unsigned);
    if (!has("int") && type != "vtkidtype")
      in.fail("unknown data type " + quote(type));
    return binary_integer<std::int32_t>(is_unsigned);
  }

  /// In a binary file the first two bits of a text's length say how many bytes that length has.
  void skip_text() {
    if (!is_binary) {
      in.line();
      return;
    }
    const auto first = in.binary<std::uint8_t>(false);
    std::uint64_t length = first & 63;
    for (int n_more = (8 >> (first >> 6)) - 1; n_more > 0; --n_more)
      length = length << 8 | in.binary<std::uint8_t>(false);
    in.take(length);
  }

  /// The values that start on the next line; none if they are texts, or packed bits.
  std::vector<double> read_values(std::size_t n, const std::string &type) {
    in.line();
    std::vector<double> values;
    if (type == "string" || type == "utf8_string")
      for (in.as_count(n); n > 0; --n)
        skip_text();
    else if (type == "bit" && is_binary)
      in.take((n + 7) / 8);
    else
      while (values.size() < n)
        values.push_back(is_binary ? binary_value(type) : in.real());
    if (lowercase(std::string(in.peek_word())) == "metadata")
      for (in.word(), in.line(); !trim(std::string(in.line())).empty();) {
      }
    return values;
  }

  /// Bytes, which an ASCII file gives as fractions of 255.
  std::vector<double> read_colors(std::size_t n) {
    std::vector<double> values = read_values(n, "unsigned_char");
    for (double &value : values)
      value = is_binary ? value : std::round(255 * value);
    return values;
  }

  void read_section(const std::string &name) {
    static const std::map<std::string, long> polydata_types{
        {"vertices", 1}, {"lines", 3}, {"polygons", 7}, {"triangle_strips", 6}};
    if (polydata_types.count(name) > 0) {
      read_cells();
      types.resize(offsets.size() - 1, polydata_types.at(name));
    } else if (name == "points") {
      const std::size_t n = count();
      const std::vector<double> x = read_values(3 * n, keyword());
      for (std::size_t i = 0; i < x.size(); i += 3)
        mesh.add_node(i / 3, {x[i], x[i + 1], x[i + 2]});
    } else if (name == "cells")
      read_cells();
    else if (name == "cell_types")
      types = read_values(count(), "int");
    else if (name == "cell_data" || name == "point_data") {
      owner = name == "cell_data" ? Owner::cells : Owner::points;
      n_tuples = count();
    } else if (name == "field")
      read_field();
    else
      read_attribute(name);
  }

  void read_field() {
    in.word();
    for (std::size_t n = count(); n > 0; --n) {
      const std::string name = array_name();
      if (name == "NULL_ARRAY")
        continue;
      const std::size_t width = count(), length = count();
      read_array(name, keyword(), width, length);
    }
  }

  void read_attribute(const std::string &kind) {
    static const std::map<std::string, std::size_t> widths{
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    if (widths.count(kind) > 0) {
      const std::string name = array_name(), type = keyword();
      if (widths.at(kind) == 1) // numbers of their own, which are no groups
        read_values(n_tuples, type);
      else
        read_array(name, type, widths.at(kind), n_tuples);
    } else if (kind == "scalars") {
      const std::string name = array_name(), type = keyword(), rest = trim(std::string(in.line()));
      if (keyword() != "lookup_table")
        in.fail("expected LOOKUP_TABLE");
      read_array(name, type, rest.empty() ? 1 : in.as_count(in.to_integer(rest)), n_tuples);
    } else if (kind == "texture_coordinates") {
      const std::string name = array_name();
      const std::size_t width = count();
      read_array(name, keyword(), width, n_tuples);
    } else if (kind == "color_scalars") {
      const std::string name = array_name();
      const std::size_t width = count();
      keep({name, width, true, read_colors(width * n_tuples)});
    } else if (kind == "lookup_table") {
      in.word();
      read_colors(4 * count());
    } else
      in.fail("cannot read the section " + quote(kind));
  }

  void read_cells() {
    const std::size_t n = count(), size = count();
    if (lowercase(std::string(in.peek_word())) == "offsets") { // version 5
      in.word();
      const std::vector<double> starts = read_values(n, keyword());
      for (std::size_t i = 1; i < starts.size(); ++i)
        offsets.push_back(connectivity.size() + starts[i]);
      in.word();
      for (const double node : read_values(size, keyword()))
        connectivity.push_back(node);
      return;
    }
    const std::vector<double> list = read_values(size, "int");
    for (std::size_t at = 0; at < size;) {
      const std::size_t length = to_whole(list[at]);
      ++at;
      if (length > size - at)
        in.fail("the last cell is cut short");
      connectivity.insert(connectivity.end(), list.begin() + at, list.begin() + at + length);
      offsets.push_back(connectivity.size());
      at += length;
    }
  }

  void read_array(const std::string &name, const std::string &type, std::size_t width,
                  std::size_t length) {
    keep({name, width, type != "float" && type != "double", read_values(width * length, type)});
  }

  void keep(RawMesh::Array array) {
    if (owner == Owner::points && !array.values.empty())
      keep_array(mesh.node_arrays, array);
    else if (owner == Owner::cells && !array.values.empty())
      cell_arrays.push_back(std::move(array));
  }

  void add_cell(std::size_t number) {
    const long first = to_whole(offsets[number]), last = to_whole(offsets[number + 1]);
    if (first < 0 || last < first || last > long(connectivity.size()))
      throw InputError(concat("cell ", number, " does not lie within the list of cells"));
    std::vector<long> nodes;
    for (long i = first; i < last; ++i)
      nodes.push_back(to_whole(connectivity[i]));
    mesh.add_vtk_cell(to_whole(types[number]), nodes);
  }

  static constexpr bool is_swapped = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

  Scanner in;
  RawMesh mesh;
  bool is_binary = false;
  Owner owner = Owner::dataset;
  std::size_t n_tuples = 0;
  std::vector<double> offsets{0}, connectivity, types;
  std::vector<RawMesh::Array> cell_arrays;
};

bool recognizes(const MeshSource &source) {
  return source.head().find("# vtk datafile") == 0;
}

RawMesh read(const MeshSource &source) {
  const bool is_binary = source.head().find("\nbinary") != std::string::npos;
  return VtkReader(is_binary ? source.bytes : decode_text(source.bytes)).read();
}

const bool registered = register_format("legacy VTK (.vtk)", {recognizes, read});

} // namespace

} // namespace immersa
