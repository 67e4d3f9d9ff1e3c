// The structures of IBAMR's IBStandardInitializer, and of IB2d (Battista et al. 2017). Each file
// has a count, and then a row of numbers for each item.

#include <immersa/mesh/formats/point_files.h>

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/network.h>
#include <immersa/mesh/proximity.h>
#include <immersa/mesh/thin/joints.h>

#include <iterator>
#include <set>

namespace immersa {

namespace {

const std::set<std::string> supported{".vertex", ".spring", ".beam", ".noninv_beam", ".target"};

/// With what each holds.
const std::map<std::string, const char *> unsupported{
    {".anchor", "anchor points"},
    {".coagulation", "a coagulation model"},
    {".concentration", "a concentration"},
    {".d_spring", "damped springs"},
    {".director", "the directors of rods"},
    {".geo_connect", "neighbours for porous or sticky walls"},
    {".inst", "meters"},
    {".mass", "massive points"},
    {".muscle", "muscles"},
    {".muscle_hill", "muscles"},
    {".poroelastic", "a poroelastic medium"},
    {".porous", "porous points"},
    {".rod", "rods"},
    {".source", "sources"},
    {".tracer", "tracers"},
    {".user_force", "forces of the user's own"},
    {".xspring", "springs between structures"}};

/// Commas part the numbers if nothing else does, or if the row has decimal points.
std::vector<std::string> split_row(std::string line) {
  line = trim(line.substr(0, std::min(line.find_first_of("#%!"), line.find("//"))));
  if (line.find('.') != std::string::npos || line.find(", ") != std::string::npos ||
      line.find_first_of(" \t;") == std::string::npos)
    std::replace(line.begin(), line.end(), ',', ' ');
  std::istringstream words(replace_all(replace_all(line, ",", "."), ";", " "));
  return {std::istream_iterator<std::string>(words), {}};
}

class PointReader {
public:
  PointReader(const std::string &file_stem, const std::map<std::string, std::string> &all_files,
              int dim, const PointConvention &chosen)
      : stem(file_stem), files(all_files), convention(chosen), mesh{Element(1, true, 1, dim)} {}

  SolidMesh read() {
    const int dim = mesh.dim();
    const bool is_ib2d = convention.is_ib2d;
    read_rows(".vertex", dim, 3, [&] { add_point(); });
    if (mesh.nodes.empty())
      throw InputError(stem + ".vertex has no points");
    read_rows(".spring", is_ib2d ? 4 : 3, 5, [&] { add_spring(); });
    read_rows(".beam", 4, is_ib2d ? 5 : 4 + dim, [&] { add_beam(is_ib2d); });
    read_rows(".noninv_beam", 4, 4 + dim, [&] { add_beam(false); });
    read_rows(".target", 2, is_ib2d ? 2 : 3, [&] {
      network.targets.push_back({node(0), coefficient(1), coefficient(2)});
    });
    if (n_repeats > 0)
      mesh.notes.push_back(concat("repeats ", n_repeats, " springs, which count once"));
    make_cells();
    mesh.network = std::make_shared<Network>(std::move(network));
    return std::move(mesh);
  }

private:
  /// Calls `add` with each row in `row`.
  template <typename Function>
  void read_rows(const std::string &ending, std::size_t least, std::size_t most,
                 const Function &add) try {
    const auto file = files.find(ending);
    if (file == files.end())
      return;
    const std::string text = decode_text(file->second);
    in = Scanner(text);
    std::optional<long> count;
    long n_rows = 0;
    while (!in.at_end()) {
      row.clear();
      for (const std::string &word : split_row(std::string(in.line())))
        if (row.push_back(in.to_real(word)); !(std::abs(row.back()) < 1e100))
          in.fail(quote(word) + " is not finite");
      if (row.empty())
        continue;
      if (!count) {
        if (row.size() > 1 || row[0] < 0 || row[0] > 1e9 || row[0] != std::floor(row[0]))
          in.fail("the first row must be the number of rows that follow");
        count = row[0];
      } else if (++n_rows <= *count) {
        if (row.size() < least || row.size() > most)
          in.fail(concat("expected ", least, most > least ? concat(" to ", most) : "",
                         " numbers, found ", row.size(), ". Check Dimension and Mesh/Convention"));
        add();
      }
    }
    if (!count || n_rows < *count)
      throw InputError(count ? concat("it announces ", *count, " rows, but has ", n_rows)
                             : "it is empty");
    if (n_rows > *count)
      mesh.notes.push_back(concat("has ", n_rows - *count, " rows more in ", stem, ending,
                                  " than its count, which are left out"));
  } catch (const InputError &error) {
    throw InputError(stem + ending + ": " + error.what());
  }

  double value(std::size_t column, double fallback = 0) const {
    return column < row.size() ? row[column] : fallback;
  }

  double coefficient(std::size_t column) const {
    if (value(column) < 0)
      in.fail(concat("a stiffness or a damping of ", row[column], " is negative"));
    return convention.force_factor * value(column);
  }

  int node(std::size_t column) const {
    const double number = row[column] - convention.first_number, n = mesh.nodes.size();
    if (number < 0 || number >= n || number != std::floor(number))
      in.fail(concat(
          "there is no point ", row[column], "; they are numbered from ", convention.first_number,
          " to ", mesh.nodes.size() - 1 + convention.first_number,
          number == n && convention.first_number == 0 ? ". For IB2d's files, set Convention = IB2d"
          : row[column] == 0 ? ". For those of IB2d in Python, set Convention = pyIB2d"
                             : ""));
    return number;
  }

  void add_point() {
    if (mesh.dim() == 2 && value(2) != 0)
      in.fail("the point has a z, but the case has Dimension = 2");
    mesh.nodes.push_back({row[0], row[1], value(2)});
  }

  void add_spring() {
    const Network::Spring spring{{node(0), node(1)},
                                 coefficient(2),
                                 convention.scale * value(3),
                                 convention.is_ib2d ? value(4, 1) : 1};
    if (spring.nodes[0] == spring.nodes[1] || spring.rest_length < 0)
      in.fail("a spring needs two different points, and a rest length that is not negative");
    if (!convention.is_ib2d && value(4) != 0)
      in.fail(concat(
          "the spring asks for force function ", row[4],
          ", which is C++ of your own; only 0 is known. For IB2d's files, set Convention = IB2d"));
    if (spring.exponent < 1 ||
        (spring.rest_length > 0 && spring.exponent != std::floor(spring.exponent)))
      in.fail("a spring's exponent must be 1 or more, and whole if it has a rest length");
    const bool is_new = joined.insert(std::minmax(spring.nodes[0], spring.nodes[1])).second;
    if (is_new)
      mesh.cell_nodes.insert(mesh.cell_nodes.end(), spring.nodes.begin(), spring.nodes.end());
    if (is_new || convention.is_ib2d)
      network.springs.push_back(spring);
    else
      ++n_repeats;
  }

  void add_beam(bool turns) {
    const double scale = convention.scale;
    const Point rest =
        turns ? Point{0, 0, scale * scale * value(4)} : scale * Point{value(4), value(5), value(6)};
    if (!turns && row.size() > 4 && int(row.size()) < 4 + mesh.dim())
      in.fail("a beam's curvature needs a number for each axis. For IB2d's files, set Convention = "
              "IB2d");
    network.beams.push_back({{node(0), node(1), node(2)}, coefficient(3), rest, turns});
  }

  void make_cells() {
    std::vector<bool> has_spring(mesh.nodes.size());
    for (const int end : mesh.cell_nodes)
      has_spring[end] = true;
    for (int point = 0; point < int(mesh.nodes.size()); ++point)
      if (!has_spring[point])
        mesh.cell_nodes.insert(mesh.cell_nodes.end(), 2, point);
    const double spacing = find_usual_spacing(mesh.nodes);
    mesh.point_length = spacing > 0 ? spacing : 1;
    orient_thin_cells(mesh);
  }

  const std::string &stem;
  const std::map<std::string, std::string> &files;
  PointConvention convention;
  SolidMesh mesh;
  Network network;
  std::set<std::pair<int, int>> joined;
  int n_repeats = 0;
  Scanner in{""};
  std::vector<double> row;
};

} // namespace

bool is_vertex_file(const std::filesystem::path &path) {
  return lowercase(path.extension()) == ".vertex";
}

SolidMesh parse_point_files(const std::string &stem,
                            const std::map<std::string, std::string> &files, int dim,
                            const PointConvention &convention) {
  if (convention.is_ib2d && dim == 3)
    throw InputError("IB2d's structures are two-dimensional, but the case has Dimension = 3");
  return PointReader(stem, files, dim, convention).read();
}

SolidMesh read_point_files(const std::filesystem::path &path, int dim,
                           const PointConvention &convention) {
  std::map<std::string, std::string> files{{".vertex", read_bytes(path, max_mesh_bytes)}};
  std::set<std::string> refused;
  std::error_code error;
  for (const auto &entry : std::filesystem::directory_iterator(path.parent_path(), error)) {
    const std::string ending = lowercase(entry.path().extension());
    if (lowercase(entry.path().stem()) != lowercase(path.stem()))
      continue;
    if (unsupported.count(ending) > 0)
      refused.insert(concat(entry.path().filename().string(), " (", unsupported.at(ending), ")"));
    else if (supported.count(ending) > 0 &&
             (files.count(ending) == 0 || entry.path().stem() == path.stem()))
      files[ending] = read_bytes(entry.path(), max_mesh_bytes);
  }
  if (error)
    throw InputError(concat("cannot look for the files beside ", path.filename().string(), ": ",
                            error.message()));
  if (!refused.empty())
    throw InputError(concat("the structure has parts that are not supported: ",
                            join({refused.begin(), refused.end()}, ", "),
                            ". To run without them, move these files away"));
  return parse_point_files(path.stem(), files, dim, convention);
}

} // namespace immersa
