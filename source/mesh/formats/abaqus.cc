#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/abaqus_sets.h>
#include <immersa/mesh/formats/format.h>

namespace immersa {

namespace {

/// The shape and the node count that a type such as C3D8R or CPE6H stands for.
std::optional<std::pair<RawMesh::Shape, std::size_t>> find_type(const std::string &type) {
  using M = RawMesh;
  for (const std::string family : {"c3d", "dc3d", "cps", "cpeg", "cpe", "dc2d", "m3d", "sfm3d",
                                   "r3d", "stri", "s", "t2d", "t3d", "r2d", "b2", "b3"}) {
    if (type.compare(0, family.size(), family) != 0)
      continue;
    const long n = std::strtol(&type[family.size()], nullptr, 10);
    if (family == "c3d" || family == "dc3d") {
      if (n == 4 || n == 10 || n == 8 || n == 20 || n == 27)
        return {{n == 4 || n == 10 ? M::tetrahedron : M::hexahedron, n}};
    } else if (family[0] == 'b')
      return {{M::line, n == 2 ? 3 : 2}};
    else if (family[0] == 't' || family == "r2d") {
      if (n == 2 || n == 3)
        return {{M::line, n}};
    } else if (n == 3 || n == 6 || n == 4 || n == 8 || n == 9)
      return {{n == 3 || n == 6 ? M::triangle : M::quadrilateral, n}};
  }
  return {};
}

/// Masses, springs, connectors and beams, which are no part of a solid's body.
bool is_attachment(const std::string &type) {
  const std::vector<std::string> families{"mass",    "rotaryi", "heatcap", "spring",
                                          "dashpot", "conn",    "joint",   "gap",
                                          "dcoup",   "b2",      "b3",      "pipe"};
  return std::any_of(families.begin(), families.end(),
                     [&](const std::string &family) { return type.find(family) == 0; });
}

/// The corners of the faces S1, S2, ..., which on a shell are called E1, E2, ...
std::vector<std::vector<int>> faces_of(RawMesh::Shape shape) {
  switch (shape) {
  case RawMesh::triangle:
    return {{0, 1}, {1, 2}, {2, 0}};
  case RawMesh::quadrilateral:
    return {{0, 1}, {1, 2}, {2, 3}, {3, 0}};
  case RawMesh::tetrahedron:
    return {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {0, 2, 3}};
  case RawMesh::hexahedron:
    return {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 4, 5}, {1, 2, 5, 6}, {2, 3, 6, 7}, {0, 3, 4, 7}};
  default:
    return {};
  }
}

std::vector<std::string> fields_of(const std::string &line) {
  std::vector<std::string> fields = split(replace_all(line, "\"", ""), ',');
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  return fields;
}

class AbaqusReader {
public:
  AbaqusReader(const MeshSource &file, bool with_beams) : source(file), takes_beams(with_beams) {}

  RawMesh read() {
    read_text(decode_text(source.bytes));
    if (!pending.empty())
      throw InputError(concat("element ", pending[0], " has too few nodes"));
    sets.add_to(mesh, cell_places);
    return std::move(mesh);
  }

private:
  using Kind = AbaqusSets::Kind;

  void read_text(const std::string &text) {
    budget += 10.0 * text.size();
    const Scanner outer = std::exchange(in, Scanner(text));
    while (!in.at_end()) {
      const std::string line = trim(std::string(in.line()));
      if (line.empty() || line.compare(0, 2, "**") == 0)
        continue;
      if (line[0] == '*')
        start_keyword(line);
      else
        read_data(fields_of(line));
    }
    in = outer;
  }

  /// The file's lines stand in the place of the one that names it.
  void include(const std::string &name) {
    constexpr int max_depth = 8, max_files = 10000;
    if (depth == max_depth || n_included == max_files)
      in.fail(
          concat("files may include each other ", max_depth, " deep, and ", max_files, " in all"));
    const std::string text = decode_text(source.read_beside(name));
    included_bytes += text.size();
    if (included_bytes > max_mesh_bytes)
      in.fail("the included files are too large");
    ++n_included;
    ++depth;
    try {
      read_text(text);
    } catch (const InputError &error) {
      throw InputError(name + ": " + error.what());
    }
    --depth;
  }

  void start_keyword(std::string line) {
    while (line.back() == ',' && in.peek_word().find_first_of("*0123456789") != 0 && !in.at_end())
      line += trim(std::string(in.line()));
    const std::vector<std::string> fields = fields_of(line);
    std::map<std::string, std::string> given;
    for (std::size_t i = 1; i < fields.size(); ++i) {
      const auto equals = fields[i].find('=');
      given[canonical(fields[i].substr(0, equals))] =
          equals == std::string::npos ? "" : trim(fields[i].substr(equals + 1));
    }
    const std::string word = canonical(fields[0].substr(1)), file = given["input"];
    if (word != "include") {
      if (!pending.empty())
        in.fail(concat("element ", pending[0], " has too few nodes"));
      keyword = word;
      options = given;
      enter_keyword(line);
    }
    if (!file.empty() && (word == "include" || word == "node" || word == "element"))
      include(file);
  }

  void enter_keyword(const std::string &line) {
    const std::set<std::string> unsupported{"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy"};
    const std::string system = keyword == "node" ? lowercase(options["system"]) : "";
    if (unsupported.count(keyword) > 0 || !(system.empty() || system == "r"))
      in.fail(quote(line) + " is not supported; list all nodes and elements, in x, y, z");
    if (keyword == "instance") {
      if (std::exchange(has_instance, true))
        in.fail("the file has several instances; give each solid a file with one part");
      sets.instance = options["name"];
    }
    if (keyword == "part" || keyword == "instance")
      sets.is_in_part = true;
    else if (keyword == "end part" || keyword == "end instance")
      sets.is_in_part = false;
    else if (keyword == "nset" && options.count("elset") > 0)
      add_nodes_of_elements();
    else if (keyword == "surface")
      set_named(Kind::surface, options["name"]);
  }

  /// An assembly's own nodes and elements, such as reference points, are numbered apart.
  bool is_in_assembly() const { return has_instance && !sets.is_in_part; }

  AbaqusSets::Set &set_named(Kind kind, const std::string &name) {
    if (name.size() > 200)
      in.fail("the name of a set is too long");
    return sets.named(kind, name);
  }

  /// A number, or the members of a set; either may follow the name of the instance.
  std::vector<long> members(Kind kind, const std::string &field) {
    const std::string last = field.substr(field.find('.') + 1);
    const AbaqusSets::Set *set = sets.find(kind, field);
    if (set && last.find_first_not_of("0123456789") != std::string::npos) {
      spend(set->members.size());
      return {set->members.begin(), set->members.end()};
    }
    const long number = in.to_integer(last);
    const bool is_assemblys = is_in_assembly() && last == field && options.count("instance") == 0 &&
                              of_assembly.count({kind, number}) > 0;
    return is_assemblys ? std::vector<long>() : std::vector{number};
  }

  void spend(double n_members) {
    budget -= n_members;
    if (budget < 0)
      in.fail("the sets have too many members for a file of this size");
  }

  void read_data(const std::vector<std::string> &fields) {
    if (fields.empty())
      return;
    if (keyword == "node")
      read_node(fields);
    else if (keyword == "element")
      read_cell(fields);
    else if (keyword == "nset" || keyword == "elset")
      read_set(keyword == "nset" ? Kind::nodes : Kind::elements, fields);
    else if (keyword == "surface")
      read_surface(fields);
    else if (keyword == "instance" || keyword == "system")
      for (const std::string &field : fields)
        if (in.to_real(field) != 0)
          in.fail("the part is moved or turned, which is not supported; export it in place");
  }

  /// Notes that the set of an option holds something that is left out.
  void leave_out(Kind kind, const char *option, const std::string &what) {
    if (options.count(option) > 0)
      set_named(kind, options[option]).flaw = "it holds " + what;
  }

  /// A blank coordinate is zero, and a normal may follow.
  void read_node(const std::vector<std::string> &fields) {
    if (fields.size() < 2 || fields.size() > 7 || fields.size() == 5 || fields.size() == 6)
      in.fail("a node is its number and 2 or 3 coordinates, and perhaps 3 of a normal");
    const long number = in.to_integer(fields[0]);
    if (is_in_assembly()) {
      of_assembly.emplace(Kind::nodes, number);
      return leave_out(Kind::nodes, "nset", "a reference point");
    }
    Point p{};
    for (std::size_t d = 0; d < 3 && d + 1 < fields.size(); ++d)
      p[d] = fields[d + 1].empty() ? 0 : in.to_real(fields[d + 1]);
    if (!mesh.add_node(number, p))
      in.fail(concat("node ", number, " is defined twice; give each solid a file with one part"));
    if (options.count("nset") > 0)
      set_named(Kind::nodes, options["nset"]).members.insert(number);
  }

  /// An element may run over several lines.
  void read_cell(const std::vector<std::string> &fields) {
    const std::string type_name = lowercase(options["type"]);
    if (is_attachment(type_name) && !(takes_beams && type_name[0] == 'b')) {
      if (is_in_assembly())
        of_assembly.emplace(Kind::elements, in.to_integer(fields[0]));
      return leave_out(Kind::elements, "elset", "elements of the type " + quote(options["type"]));
    }
    for (const std::string &field : fields)
      pending.push_back(in.to_integer(field));
    const auto type = find_type(type_name);
    if (!type)
      throw InputError(unsupported_cell(pending[0], "type " + quote(options["type"])));
    if (pending.size() <= type->second)
      return;
    if (type_name[0] == 'b') // a further node may orient its cross-section
      pending.resize(type->second + 1);
    if (pending.size() > type->second + 1)
      in.fail(concat("element ", pending[0], " does not have the ", type->second,
                     " nodes of its type"));
    if (!cell_places.emplace(pending[0], mesh.cells.size()).second)
      in.fail(concat("element ", pending[0], " is defined twice"));
    if (type->first == RawMesh::line) // the middle node of a line is listed between its ends
      std::swap(pending[2], pending.back());
    mesh.cells.push_back({pending[0], type->first, {pending.begin() + 1, pending.end()}});
    if (options.count("elset") > 0)
      set_named(Kind::elements, options["elset"]).members.insert(pending[0]);
    pending.clear();
  }

  void add_nodes_of_elements() {
    std::set<long> &nodes = set_named(Kind::nodes, options["nset"]).members;
    for (const long number : members(Kind::elements, options["elset"]))
      if (const auto place = cell_places.find(number); place != cell_places.end())
        nodes.insert(mesh.cells[place->second].nodes.begin(),
                     mesh.cells[place->second].nodes.end());
  }

  void read_set(Kind kind, const std::vector<std::string> &fields) {
    std::set<long> &set = set_named(kind, options[keyword]).members;
    if (options.count("generate") == 0) {
      for (const std::string &field : fields)
        for (const long number : members(kind, field))
          set.insert(number);
      return;
    }
    const long first = in.to_integer(fields[0]), last = in.to_integer(fields[fields.size() > 1]);
    const long step = fields.size() > 2 ? in.to_integer(fields[2]) : 1;
    if (first < 0 || last < first || step < 1)
      in.fail("a generated set is: first, last, step");
    const long n_steps = (last - first) / step;
    spend(n_steps + 1.0);
    for (long i = 0; i <= n_steps; ++i)
      for (const long number : members(kind, std::to_string(first + i * step)))
        set.insert(number);
  }

  void read_surface(const std::vector<std::string> &fields) {
    AbaqusSets::Set &surface = set_named(Kind::surface, options["name"]);
    const std::string type = lowercase(options["type"]);
    const std::string label = fields.size() > 1 ? lowercase(fields[1]) : "";
    if (type == "node") {
      for (const long number : members(Kind::nodes, fields[0]))
        set_named(Kind::nodes, surface.name).members.insert(number);
    } else if ((!type.empty() && type != "element") || options.count("combine") > 0 ||
               options.count("crop") > 0)
      surface.flaw = "it is not a list of faces";
    else
      for (const long number : members(Kind::elements, fields[0]))
        add_face(surface, number, label);
  }

  void add_face(AbaqusSets::Set &surface, long element, const std::string &label) {
    const auto place = cell_places.find(element);
    const RawMesh::Shape shape =
        place == cell_places.end() ? RawMesh::point : mesh.cells[place->second].shape;
    const std::vector<std::vector<int>> faces = faces_of(shape);
    if (label.empty())
      surface.members.insert(element);
    else if (label.size() == 2 && (label[0] == 's' || label[0] == 'e')) {
      if (std::size_t(label[1] - '1') >= faces.size())
        in.fail(concat("element ", element, " has no face ", quote(label)));
      surface.faces.push_back(mesh.face_of(place->second, faces[label[1] - '1']));
    } else if ((label == "spos" || label == "sneg") && shape != RawMesh::point) {
      const std::vector<long> &nodes = mesh.cells[place->second].nodes;
      surface.faces.emplace_back(nodes.begin(), nodes.begin() + RawMesh::n_corners(shape));
    } else
      surface.flaw = "it lists faces by the label " + quote(label);
  }

  const MeshSource &source;
  bool takes_beams;
  Scanner in{""};
  RawMesh mesh;
  AbaqusSets sets;
  std::string keyword;
  std::map<std::string, std::string> options;
  std::vector<long> pending;
  std::unordered_map<long, std::size_t> cell_places;
  std::set<std::pair<Kind, long>> of_assembly;
  bool has_instance = false;

  double budget = 1e6; ///< of set members, which a few lines could otherwise multiply without end
  int depth = 0, n_included = 0;
  std::size_t included_bytes = 0;
};

bool recognizes(const MeshSource &source) {
  const std::string text = lowercase(decode_text(source.bytes));
  return text.find("*node") != std::string::npos || text.find("*include") != std::string::npos;
}

RawMesh read(const MeshSource &source) {
  RawMesh mesh = AbaqusReader(source, false).read();
  return mesh.cells.empty() ? AbaqusReader(source, true).read() : mesh;
}

const bool registered = register_format("Abaqus (.inp)", {recognizes, read, true});

} // namespace

} // namespace immersa
