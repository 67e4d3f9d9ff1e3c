#include <immersa/coupling/window.h>

namespace immersa {

namespace {

/// Calls f(node, its place in the tile) for this rank's nodes in a tile, and in its periodic
/// images.
template <typename Function>
void for_each_node(const FluidMesh &mesh, const Tile &tile, const Function &f) {
  const Domain &domain = mesh.domain;
  const NodeIndex &index = mesh.velocity_index();
  const Index n = tile.size(domain.dim);
  Index lowest{}, highest{};
  for (int d = 0; d < domain.dim && !index.bounds.empty(); ++d)
    if (domain.periodic[d]) {
      lowest[d] = std::ceil((2 * tile.first[d] - index.bounds.upper[d]) / domain.extent(d));
      highest[d] =
          std::floor((2 * tile.first[d] + n[d] - 1 - index.bounds.lower[d]) / domain.extent(d));
    }
  for_each_index(lowest, highest, [&](const Index &image) {
    Index first, last;
    for (int d = 0; d < 3; ++d) {
      first[d] = 2 * tile.first[d] - image[d] * domain.extent(d);
      last[d] = first[d] + n[d] - 1;
    }
    index.for_each_within(mesh.velocity, first, last, [&](std::uint32_t node) {
      const Index &i = mesh.velocity.positions[node];
      f(node, i[0] - first[0] + n[0] * (i[1] - first[1] + n[1] * std::uint32_t(i[2] - first[2])));
    });
  });
}

/// The tiles of each rank.
std::vector<std::vector<Tile>> share_tiles(const Communicator &comm, const std::vector<Tile> &own) {
  const std::vector<int> lengths = comm.all_gather<int>(own.size() * sizeof(Tile));
  std::vector<int> starts{0};
  for (const int length : lengths)
    starts.push_back(starts.back() + length);
  std::vector<Tile> all(starts.back() / sizeof(Tile));
  MPI_Allgatherv(own.data(), lengths[comm.rank()], MPI_BYTE, all.data(), lengths.data(),
                 starts.data(), MPI_BYTE, comm.get());
  std::vector<std::vector<Tile>> of_ranks(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank)
    of_ranks[rank].assign(all.begin() + starts[rank] / int(sizeof(Tile)),
                          all.begin() + starts[rank + 1] / int(sizeof(Tile)));
  return of_ranks;
}

} // namespace

Window::Window(const FluidSettings &settings, const FluidMesh &mesh, std::vector<Tile> all_tiles)
    : dim(mesh.domain.dim), tiles(std::move(all_tiles)), h(mesh.domain.h()),
      has_gaps(mesh.domain.levels > 0) {
  for (std::size_t tile = 0; tile < tiles.size(); ++tile) {
    starts.push_back(starts.back() + tiles[tile].n_nodes(dim));
    room.resize(std::max(room.size(), 2 * tiles[tile].n_nodes(dim)));
    extend(settings, tile);
  }
  nodes = Field(dim, starts.back());
  connect(mesh);
}

NodeBlock Window::block(int tile) {
  return {dim,
          tiles[tile].size(dim),
          h,
          nodes[0] + starts[tile],
          nodes.stride(),
          continued[tile],
          room.data()};
}

void Window::extend(const FluidSettings &settings, int tile) {
  const Domain &domain = settings.domain;
  const Index &first = tiles[tile].first, size = tiles[tile].size(dim);
  continued.emplace_back();
  for (int d = 0; d < dim; ++d)
    for (int i = 0; i < size[d] && !domain.periodic[d]; ++i) {
      const int node = 2 * first[d] + i, nearest = std::clamp(node, 0, domain.extent(d));
      if (node == nearest)
        continue;
      const int side = 2 * d + (node > 0);
      const BoundaryType type =
          settings.openings[side].empty() ? settings.sides[side].type : BoundaryType::pressure;
      const bool mirrored = type == BoundaryType::slip;
      const int source = std::clamp(mirrored ? 2 * nearest - node : nearest, 0, domain.extent(d));
      Extension extension{tile, d, i, source - 2 * first[d], {1, 1, 1}};
      extension.factors[d] = mirrored ? -1 : 1;
      if (type == BoundaryType::no_slip || extension.inside < 0 || extension.inside >= size[d]) {
        has_gaps = true;
        continue;
      }
      extensions.push_back(extension);
      if (!mirrored && extension.inside < size[d] - 1)
        continued[tile][side] = extension.inside;
    }
}

/// Every rank learns of all tiles, and tells their holders where its nodes belong.
void Window::connect(const FluidMesh &mesh) {
  Exchange::Lists sources, destinations;
  const std::vector<std::vector<Tile>> of_ranks = share_tiles(mesh.comm, tiles);
  for (int rank = 0; rank < mesh.comm.size(); ++rank) {
    std::vector<std::uint32_t> from, to;
    std::uint32_t start = 0;
    for (const Tile &tile : of_ranks[rank]) {
      for_each_node(mesh, tile, [&](std::uint32_t node, std::uint32_t place) {
        from.push_back(node);
        to.push_back(start + place);
      });
      start += tile.n_nodes(dim);
    }
    if (!from.empty()) {
      sources[rank] = std::move(from);
      destinations[rank] = std::move(to);
    }
  }
  from_fluid = Exchange::to_destinations(mesh.comm, std::move(sources), std::move(destinations));
}

/// Calls f(outer value, inner value, factor) for the nodes of an extension.
template <typename Function>
void Window::for_each_pair(const Extension &extension, const Function &f) {
  const NodeBlock own = block(extension.tile);
  const int axis = extension.axis;
  const std::size_t stride = find_stride(own.size, axis);
  for (int c = 0; c < dim; ++c)
    for (std::size_t first = 0; first < own.n_nodes(); first += stride * own.size[axis])
      for (double *at = own[c] + first, *end = at + stride; at < end; ++at)
        f(at[extension.outside * stride], at[extension.inside * stride], extension.factors[c]);
}

void Window::fill(const Field &velocity) {
  if (has_gaps)
    nodes.set_zero();
  from_fluid.copy(velocity.view(), nodes.view());
  for (const Extension &extension : extensions)
    for_each_pair(extension,
                  [](double &outer, double inner, double factor) { outer = factor * inner; });
}

void Window::add_to(Field &force) {
  for (auto extension = extensions.rbegin(); extension != extensions.rend(); ++extension)
    for_each_pair(*extension, [](double &outer, double &inner, double factor) {
      inner += factor * std::exchange(outer, 0);
    });
  from_fluid.add_back(nodes.view(), force.view());
}

} // namespace immersa
