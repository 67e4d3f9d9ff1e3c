#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/solid/raw_mesh.h>

#include <set>

namespace immersa {

namespace {

/// The shape and the node count that a type such as C3D8R or CPE6H stands for.
std::optional<std::pair<RawMesh::Shape, std::size_t>> find_type(const std::string &type) {
  using M = RawMesh;
  for (const std::string family : {"c3d", "dc3d", "cps", "cpe", "dc2d", "m3d", "sfm3d", "r3d",
                                   "stri", "s", "t2d", "t3d", "r2d"}) {
    if (type.compare(0, family.size(), family) != 0)
      continue;
    const long n = std::strtol(&type[family.size()], nullptr, 10);
    if (family == "c3d" || family == "dc3d") {
      if (n == 4 || n == 10 || n == 8 || n == 20 || n == 27)
        return {{n == 4 || n == 10 ? M::tetrahedron : M::hexahedron, n}};
    } else if (family[0] == 't' || family == "r2d") {
      if (n == 2 || n == 3)
        return {{M::line, n}};
    } else if (n == 3 || n == 6 || n == 4 || n == 8 || n == 9)
      return {{n == 3 || n == 6 ? M::triangle : M::quadrilateral, n}};
  }
  return {};
}

/// The corners of the faces S1, S2, ...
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

class AbaqusReader {
public:
  explicit AbaqusReader(const std::string &content)
      : in(content), budget(10 * content.size() + 1000000) {}

  RawMesh read() {
    while (!in.at_end()) {
      const std::string line = trim(std::string(in.line()));
      if (line.compare(0, 2, "**") == 0)
        continue;
      if (line[0] == '*')
        start_keyword(line);
      else
        read_data(fields_of(line));
    }
    end_keyword();
    for (const auto &[key, set] : cell_sets)
      for (const long number : set.members)
        if (const auto cell = cell_numbered.find(number); cell != cell_numbered.end())
          mesh.cells[cell->second].groups.push_back(set.name);
    for (const auto &[key, set] : node_sets)
      mesh.node_sets[set.name] = {set.members.begin(), set.members.end()};
    return std::move(mesh);
  }

private:
  struct Set {
    std::string name;
    std::set<long> members;
  };
  using Sets = std::map<std::string, Set>; ///< Abaqus ignores the case of names

  static std::vector<std::string> fields_of(const std::string &line) {
    std::vector<std::string> fields = split(replace_all(line, "\"", ""), ',');
    while (!fields.empty() && fields.back().empty())
      fields.pop_back();
    return fields;
  }

  void end_keyword() const {
    if (!pending.empty())
      in.fail(concat("element ", pending[0], " has too few nodes"));
  }

  void start_keyword(std::string line) {
    end_keyword();
    while (line.back() == ',' && in.peek_word().find_first_of("*0123456789") != 0 && !in.at_end())
      line += trim(std::string(in.line()));
    const std::vector<std::string> fields = fields_of(line);
    keyword = canonical(fields[0].substr(1));
    options.clear();
    for (std::size_t i = 1; i < fields.size(); ++i) {
      const auto equals = fields[i].find('=');
      options[canonical(fields[i].substr(0, equals))] =
          equals == std::string::npos ? "" : trim(fields[i].substr(equals + 1));
    }
    const std::set<std::string> unsupported{"include", "ngen",  "nfill", "ncopy",
                                            "nmap",    "elgen", "elcopy"};
    if (unsupported.count(keyword) > 0 || options.count("input") > 0 ||
        (keyword == "node" && options.count("system") > 0))
      in.fail(quote(line) +
              " is not supported; list all nodes and elements in this file, in x, y, z");
    if (keyword == "instance" && ++n_instances > 1)
      in.fail("the file has several instances; give each solid a file with one part");
  }

  Set &set_named(Sets &sets, const std::string &name) {
    if (name.size() > 200)
      in.fail("the name of a set is too long");
    return sets.emplace(lowercase(name), Set{name, {}}).first->second;
  }

  /// A number, or the members of a set; either may follow the name of the instance.
  std::vector<long> members(const Sets &sets, const std::string &field) {
    const std::string word =
        sets.count(lowercase(field)) > 0 ? field : field.substr(field.find('.') + 1);
    const auto set = sets.find(lowercase(word));
    if (set == sets.end() || word.find_first_not_of("0123456789") == std::string::npos)
      return {in.to_integer(word)};
    spend(set->second.members.size());
    return {set->second.members.begin(), set->second.members.end()};
  }

  void spend(double n_members) {
    if ((budget -= n_members) < 0)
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
      read_set(keyword == "nset" ? node_sets : cell_sets, fields);
    else if (keyword == "surface")
      read_surface(fields);
    else if (keyword == "instance" || keyword == "system")
      for (const std::string &field : fields)
        if (in.to_real(field) != 0)
          in.fail("the part is moved or turned, which is not supported; export it in place");
  }

  void read_node(const std::vector<std::string> &fields) {
    if (fields.size() < 3 || fields.size() > 4)
      in.fail("a node is its number and 2 or 3 coordinates");
    const long number = in.to_integer(fields[0]);
    Point p{};
    for (std::size_t d = 0; d + 1 < fields.size(); ++d)
      p[d] = in.to_real(fields[d + 1]);
    if (!mesh.nodes.emplace(number, p).second)
      in.fail(concat("node ", number, " is defined twice; give each solid a file with one part"));
    if (options.count("nset") > 0)
      set_named(node_sets, options["nset"]).members.insert(number);
  }

  /// An element may run over several lines.
  void read_cell(const std::vector<std::string> &fields) {
    for (const std::string &field : fields)
      pending.push_back(in.to_integer(field));
    const auto type = find_type(lowercase(options["type"]));
    if (!type)
      throw InputError(unsupported_cell(pending[0], "type " + quote(options["type"])));
    if (pending.size() <= type->second)
      return;
    if (pending.size() > type->second + 1)
      in.fail(concat("element ", pending[0], " does not have the ", type->second,
                     " nodes of its type"));
    if (!cell_numbered.emplace(pending[0], mesh.cells.size()).second)
      in.fail(concat("element ", pending[0], " is defined twice"));
    if (type->first == RawMesh::line) // the middle node of a line is listed between its ends
      std::swap(pending[2], pending.back());
    mesh.cells.push_back({pending[0], type->first, {pending.begin() + 1, pending.end()}});
    if (options.count("elset") > 0)
      set_named(cell_sets, options["elset"]).members.insert(pending[0]);
    pending.clear();
  }

  void read_set(Sets &sets, const std::vector<std::string> &fields) {
    Set &set = set_named(sets, options[keyword]);
    if (options.count("generate") == 0) {
      for (const std::string &field : fields)
        for (const long number : members(sets, field))
          set.members.insert(number);
      return;
    }
    const long first = in.to_integer(fields[0]), last = in.to_integer(fields[fields.size() > 1]);
    const long step = fields.size() > 2 ? in.to_integer(fields[2]) : 1;
    if (first < 0 || last < first || step < 1)
      in.fail("a generated set is: first, last, step");
    const long n_steps = (last - first) / step;
    spend(n_steps + 1.0);
    for (long i = 0; i <= n_steps; ++i)
      set.members.insert(first + i * step);
  }

  void read_surface(const std::vector<std::string> &fields) {
    const std::string &name = options["name"];
    if (lowercase(options["type"]) == "node") {
      for (const long number : members(node_sets, fields[0]))
        set_named(node_sets, name).members.insert(number);
      return;
    }
    const std::string label = fields.size() > 1 ? lowercase(fields[1]) : "";
    if (label.size() != 2 || label[0] != 's')
      return; // a shell's side or an analytical surface: not a set of faces
    for (const long number : members(cell_sets, fields[0])) {
      const auto cell = cell_numbered.find(number);
      const auto faces =
          faces_of(cell == cell_numbered.end() ? RawMesh::point : mesh.cells[cell->second].shape);
      if (std::size_t(label[1] - '1') >= faces.size())
        in.fail(concat("element ", number, " has no face ", quote(fields[1])));
      mesh.surfaces[name].push_back({cell->second, faces[label[1] - '1']});
    }
  }

  Scanner in;
  double budget; ///< of set members, which a few lines could otherwise multiply without end
  RawMesh mesh;
  std::string keyword;
  std::map<std::string, std::string> options;
  std::vector<long> pending;
  std::unordered_map<long, std::size_t> cell_numbered;
  Sets node_sets, cell_sets;
  int n_instances = 0;
};

} // namespace

RawMesh parse_abaqus(const std::string &content) {
  return AbaqusReader(content).read();
}

} // namespace immersa
