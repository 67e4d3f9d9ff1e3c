#include <immersa/coupling/surface/skin_share.h>

#include <algorithm>
#include <numeric>

namespace immersa {

namespace {

/// For each patch, the rank that it is best left to.
std::vector<double> find_hosts(const Skin &skin, const FluidMesh &mesh, bool follows_solids) {
  std::vector<double> hosts(skin.patches.size());
  if (mesh.comm.size() == 1)
    return hosts;
  if (mesh.comm.any(follows_solids)) {
    for (const Skin::Facet &facet : skin.facets) {
      const Skin::Vertex &vertex = skin.vertices[facet.vertices[0]];
      const WettedSurface &surface = skin.surfaces[vertex.solid];
      if (surface.nodes[surface.faces[vertex.face].nodes[0]].is_owned)
        hosts[facet.patch] = mesh.comm.rank();
    }
  } else
    for (std::size_t patch = 0; patch < hosts.size(); ++patch)
      if (mesh.find_cell(2 * skin.shape.centers[patch]) >= 0)
        hosts[patch] = mesh.comm.rank();
  mesh.comm.max(hosts.data(), hosts.size());
  return hosts;
}

/// Along Morton's curve, which p4est follows too.
Key find_place_on_curve(const Point &cells) {
  constexpr int n_bits = 21;
  Key key = 0;
  for (int d = 0; d < 3; ++d) {
    const Key whole = std::clamp<double>(cells[d], 0, 1 << (n_bits - 1));
    for (int bit = 0; bit < n_bits; ++bit)
      key |= (whole >> bit & 1) << (3 * bit + d);
  }
  return key;
}

} // namespace

SkinShare::SkinShare(const Skin &skin, const FluidMesh &mesh, bool follows_solids)
    : places(skin.samples.size(), -1) {
  const std::vector<double> hosts = find_hosts(skin, mesh, follows_solids);
  std::vector<std::pair<double, Key>> keys;
  for (std::size_t patch = 0; patch < hosts.size(); ++patch)
    keys.emplace_back(hosts[patch], find_place_on_curve(skin.shape.centers[patch]));
  const std::size_t n_facets = skin.facets.size();
  const auto patch_of = [&](std::size_t i) {
    return i < n_facets ? skin.facets[i].patch : skin.skirts[i - n_facets].patch;
  };
  std::vector<std::size_t> order(n_facets + skin.skirts.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return keys[patch_of(a)] < keys[patch_of(b)];
  });

  std::vector<int> numbers(skin.vertices.size(), -1);
  const auto bound = [&](int rank) { return order.size() * rank / mesh.comm.size(); };
  for (std::size_t k = bound(mesh.comm.rank()); k < bound(mesh.comm.rank() + 1); ++k) {
    const std::size_t i = order[k];
    patches.push_back(patch_of(i));
    for (int &vertex : corners.emplace_back(i < n_facets ? skin.facets[i].vertices
                                                         : skin.skirts[i - n_facets].vertices)) {
      if (numbers[vertex] < 0) {
        numbers[vertex] = vertices.size();
        vertices.push_back(vertex);
      }
      vertex = numbers[vertex];
    }
    const std::size_t n = i < n_facets ? skin.samples.size() / n_facets : 0;
    for (std::size_t sample = n * i; sample < n * (i + 1); ++sample) {
      places[sample] = samples.size();
      samples.push_back({int(sample), patches.back(), skin.samples[sample].share});
    }
  }
}

} // namespace immersa
