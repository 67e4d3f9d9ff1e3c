// Stereolithography files, as text or binary. They list each facet's corners by themselves, and
// their normals are often wrong, so we do not use those.

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/thin/joints.h>

#include <utility>

namespace immersa {

namespace {

constexpr std::size_t title_bytes = 80, head_bytes = 84, facet_bytes = 50;

struct Facets {
  std::vector<Point> corners;
  std::map<std::size_t, std::string> names; ///< of the solids, by their first facet
};

/// Its title may begin as a text file does, so only its size tells. Some writers pad the end.
bool is_binary(const std::string &bytes) {
  if (bytes.size() < head_bytes + facet_bytes)
    return false;
  Scanner in(bytes);
  in.take(title_bytes);
  const std::size_t size = head_bytes + facet_bytes * in.binary<std::uint32_t>(false);
  return size <= bytes.size() && bytes.size() < size + facet_bytes;
}

Facets read_binary(const std::string &bytes) {
  Scanner in(bytes);
  in.take(title_bytes);
  Facets facets;
  for (auto n = in.binary<std::uint32_t>(false); n > 0; --n) {
    in.take(3 * sizeof(float));
    for (int a = 0; a < 3; ++a)
      facets.corners.push_back(
          {in.binary<float>(false), in.binary<float>(false), in.binary<float>(false)});
    in.take(2);
  }
  return facets;
}

Facets read_text(const std::string &text) {
  Scanner in(text);
  Facets facets;
  const auto number = [&] { return in.to_real(replace_all(std::string(in.word()), ",", ".")); };
  bool has_ended = false;
  for (int n_corners = 0; !in.at_end();) {
    const std::string word = lowercase(std::string(in.word()));
    has_ended = word == "endsolid" || word == "end";
    if (word == "vertex") {
      facets.corners.push_back({number(), number(), number()});
      ++n_corners;
    } else if (word == "endloop" && std::exchange(n_corners, 0) != 3)
      in.fail("a facet must have three corners");
    else if (word == "solid")
      facets.names[facets.corners.size() / 3] = trim(std::string(in.line()));
    else if (has_ended)
      in.line();
  }
  if (!has_ended || facets.corners.size() % 3 != 0)
    throw InputError("the file ends before its 'endsolid'; it may have been cut short");
  return facets;
}

bool recognizes(const MeshSource &source) {
  return is_binary(source.bytes) || trim(source.head()).compare(0, 5, "solid") == 0;
}

RawMesh read(const MeshSource &source) {
  const Facets facets =
      is_binary(source.bytes) ? read_binary(source.bytes) : read_text(decode_text(source.bytes));
  Box bounds;
  for (std::size_t i = 0; i < facets.corners.size(); ++i) {
    if (!(norm(facets.corners[i]) < 1e100))
      throw InputError(concat("facet ", i / 3 + 1, " has a corner that is not finite"));
    bounds.include(facets.corners[i]);
  }
  const std::vector<int> firsts =
      match_points(facets.corners, 2e-6 * norm(bounds.upper - bounds.lower));

  RawMesh mesh;
  mesh.is_of_facets = true;
  for (std::size_t facet = 0; 3 * facet < firsts.size(); ++facet) {
    const std::vector<long> nodes(&firsts[3 * facet], &firsts[3 * facet] + 3);
    const Point a = facets.corners[nodes[1]] - facets.corners[nodes[0]],
                b = facets.corners[nodes[2]] - facets.corners[nodes[0]];
    if (norm(cross(a, b)) <= 1e-7 * (dot(a, a) + dot(b, b)))
      continue; // it has no area
    for (const long node : nodes)
      mesh.add_node(node, facets.corners[node]);
    mesh.cells.push_back({long(facet) + 1, RawMesh::triangle, nodes});
    if (const auto next = facets.names.upper_bound(facet);
        next != facets.names.begin() && !std::prev(next)->second.empty())
      mesh.cells.back().groups.push_back(std::prev(next)->second);
  }
  return mesh;
}

const bool registered = register_format("STL", {recognizes, read});

} // namespace

} // namespace immersa
