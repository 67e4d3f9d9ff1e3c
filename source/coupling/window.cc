#include <immersa/coupling/window.h>

namespace immersa {

Window::Window(const FluidSettings &settings, const FluidMesh &mesh, const Index &first_cell,
               const Index &n_cells)
    : first(first_cell), cells(n_cells), size{1, 1, 1}, h(mesh.domain.h()),
      has_gaps(mesh.domain.levels > 0) {
  const Domain &domain = mesh.domain;
  for (int d = 0; d < domain.dim; ++d)
    size[d] = cells[d] > 0 ? 2 * cells[d] + 2 : 0;
  nodes = Field(domain.dim, std::size_t(size[0]) * size[1] * size[2]);
  connect(mesh);

  for (int d = 0; d < domain.dim; ++d)
    for (int i = 0; i < size[d] && !domain.periodic[d]; ++i) {
      const int node = 2 * first[d] + i, nearest = std::clamp(node, 0, domain.extent(d));
      if (node == nearest)
        continue;
      has_gaps = true;
      const int side = 2 * d + (node > 0);
      const BoundaryType type =
          settings.openings[side].empty() ? settings.sides[side].type : BoundaryType::pressure;
      const bool mirrored = type == BoundaryType::slip;
      const int source = std::clamp(mirrored ? 2 * nearest - node : nearest, 0, domain.extent(d));
      Extension extension{d, i, source - 2 * first[d], {1, 1, 1}};
      extension.factors[d] = mirrored ? -1 : 1;
      if (type != BoundaryType::no_slip && extension.inside >= 0 && extension.inside < size[d])
        extensions.push_back(extension);
    }
}

/// Every rank learns of all windows, and tells those that overlap its nodes where they belong.
void Window::connect(const FluidMesh &mesh) {
  const Domain &domain = mesh.domain;
  const NodeSpace &space = mesh.velocity;
  Box own;
  for (const Index &node : space.positions)
    own.include(to_point(node));

  Exchange::Lists sources, destinations;
  const auto windows = mesh.comm.all_gather(std::array<Index, 2>{first, size});
  for (int rank = 0; rank < mesh.comm.size() && !own.empty(); ++rank) {
    const Index &start = windows[rank][0], &n = windows[rank][1];
    Index lowest{}, highest{}; // periodic images
    bool overlaps = n[0] > 0;
    for (int d = 0; d < domain.dim; ++d) {
      const double below = 2 * start[d] - own.upper[d],
                   above = 2 * start[d] + n[d] - 1 - own.lower[d];
      if (domain.periodic[d]) {
        lowest[d] = std::ceil(below / domain.extent(d));
        highest[d] = std::floor(above / domain.extent(d));
      } else
        overlaps = overlaps && below <= 0 && above >= 0;
    }
    if (!overlaps)
      continue;
    std::vector<std::uint32_t> from, to;
    for_each_index(lowest, highest, [&](const Index &image) {
      for (std::uint32_t node = 0; node < space.size(); ++node) {
        Index i;
        bool inside = true;
        for (int d = 0; d < 3; ++d) {
          i[d] = space.positions[node][d] + image[d] * domain.extent(d) - 2 * start[d];
          inside = inside && i[d] >= 0 && i[d] < n[d];
        }
        if (inside && space.counts(node)) {
          from.push_back(node);
          to.push_back(i[0] + n[0] * (i[1] + n[1] * std::uint32_t(i[2])));
        }
      }
    });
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
  const int axis = extension.axis;
  const std::size_t stride = std::size_t(axis > 0 ? size[0] : 1) * (axis > 1 ? size[1] : 1);
  for (int c = 0; c < nodes.n_components(); ++c)
    for (std::size_t block = 0; block < nodes.n_nodes(); block += stride * size[axis])
      for (double *at = nodes[c] + block, *end = at + stride; at < end; ++at)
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
