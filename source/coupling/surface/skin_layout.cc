#include <immersa/coupling/surface/skin_layout.h>

#include <immersa/coupling/surface/crowding.h>

namespace immersa {

namespace {

/// In cells. The fluid gives no inertia to a motion within a solid that is finer than its own mesh,
/// so such a motion would buckle at an infinite rate. It gets the inertia of the fluid's density
/// times this length squared, on the gradient of its acceleration. That fades as h^2.
constexpr double detail_length = 0.2;

std::vector<Point> locate_in_reference(const Skin &skin) {
  std::vector<Point> vertices, samples;
  std::vector<std::vector<Point>> places;
  for (const WettedSurface &surface : skin.surfaces) {
    std::vector<Point> &own = places.emplace_back();
    for (const WettedSurface::Node &node : surface.nodes)
      own.push_back(node.position);
  }
  for (const Skin::Vertex &vertex : skin.vertices)
    vertices.push_back(skin.locate(vertex, places));
  for (const Skin::Sample &sample : skin.samples) {
    Point &x = samples.emplace_back();
    for (int a = 0; a < 3; ++a)
      x += sample.weights[a] * vertices[skin.facets[sample.facet].vertices[a]];
  }
  return samples;
}

/// A driven body yields to no pressure on any sheet. A free or an incompressible one yields to none
/// that is the same on all of its sheets.
std::vector<int> group_sheets(const Skin &skin, const std::vector<Solid *> &solids) {
  std::vector<int> groups;
  std::map<std::pair<int, int>, int> of_pieces;
  for (const Skin::Sheet &sheet : skin.sheets) {
    const SolidModel &model = solids[sheet.solid]->model;
    const int own = groups.size();
    if (model.is_rigid() || sheet.is_sleeve)
      groups.push_back(own);
    else if (model.has_exact_volume && !model.thin)
      groups.push_back(of_pieces.emplace(std::pair(sheet.solid, sheet.piece), own).first->second);
    else
      groups.push_back(-1);
  }
  return groups;
}

/// The sheets that by themselves enclose the fluid within a solid.
std::vector<bool> find_closed_sheets(const SkinLayout::Input &input, const Skin &skin,
                                     const std::vector<int> &groups) {
  std::map<std::pair<int, int>, int> counts;
  for (const Skin::Sheet &sheet : skin.sheets)
    ++counts[{sheet.solid, sheet.piece}];
  std::vector<bool> is_closed;
  for (const Skin::Sheet &sheet : skin.sheets)
    is_closed.push_back(groups[is_closed.size()] >= 0 && !input.solids[sheet.solid]->model.thin &&
                        !input.surfaces[sheet.solid].touches_box &&
                        counts[{sheet.solid, sheet.piece}] == 1);
  return is_closed;
}

} // namespace

Skin::Places SkinLayout::gather_places(const std::vector<WettedSurface> &surfaces,
                                       const Communicator &comm,
                                       const Displacements &displacements) {
  std::vector<std::ptrdiff_t> starts{0};
  for (std::size_t s = 0; s < displacements.size(); ++s)
    starts.push_back(starts.back() + (displacements[s] ? surfaces[s].nodes.size() : 0));
  std::vector<Point> all(starts.back());
  for (std::size_t s = 0; s < displacements.size(); ++s)
    if (displacements[s])
      surfaces[s].locate_owned(*displacements[s], all.data() + starts[s]);
  comm.sum(all);
  Skin::Places places;
  for (std::size_t s = 0; s < displacements.size(); ++s)
    places.emplace_back(all.begin() + starts[s], all.begin() + starts[s + 1]);
  return places;
}

SkinLayout::SkinLayout(const Input &input, const Displacements &displacements)
    : skin(input.fluid.domain, input.surfaces,
           gather_places(input.surfaces, input.comm, displacements)),
      references(locate_in_reference(skin)), groups(group_sheets(skin, input.solids)),
      hats(skin, find_closed_sheets(input, skin, groups),
           find_meetings(skin, references, input.sides, input.comm)) {
  const CellGrid samples(skin.domain, skin.shape.samples);
  std::vector<Border::Member> bordered;
  for (std::size_t s = 0; s < displacements.size(); ++s) {
    Solid &solid = *input.solids[s];
    const bool is_solved = displacements[s] && !solid.model.is_driven();
    Member &member = members.emplace_back(
        input, *this, s, displacements[s] ? *displacements[s] : NodalValues(), samples);
    bordered.push_back({&member.faces, is_solved ? solid.implicit->motion.get() : nullptr});
  }
  border.emplace(skin, hats, std::move(bordered), input.fluid, input.comm);
  fingerprint = hats.size();
  for (std::size_t patch = 0; patch < skin.patches.size(); ++patch)
    fingerprint += (1 + patch % 97) * (1 + norm(skin.shape.centers[patch]));
}

void SkinLayout::remove_idle_pressures(const Mobility &mobility, const std::vector<double> &areas,
                                       std::vector<double> &pressures) const {
  std::vector<double> sizes(skin.sheets.size()), sums = sizes;
  for (std::size_t patch = 0; patch < pressures.size(); ++patch) {
    sizes[skin.patches[patch].sheet] += areas[patch];
    sums[skin.patches[patch].sheet] += areas[patch] * pressures[patch];
  }
  // A sheet without a hat is closed.
  std::vector<double> levels(sizes.size());
  std::transform(sums.begin(), sums.end(), sizes.begin(), levels.begin(), std::divides<>());
  for (const int sheet : hats.sheets)
    levels[sheet] = 0;
  for (const std::vector<double> &mode : mobility.idle_modes) {
    double content = 0, square = 0;
    for (std::size_t sheet = 0; sheet < mode.size(); ++sheet) {
      content += mode[sheet] * (sums[sheet] - sizes[sheet] * levels[sheet]);
      square += mode[sheet] * mode[sheet] * sizes[sheet];
    }
    for (std::size_t sheet = 0; sheet < mode.size(); ++sheet)
      levels[sheet] += content / square * mode[sheet];
  }
  for (std::size_t patch = 0; patch < pressures.size(); ++patch)
    pressures[patch] -= levels[skin.patches[patch].sheet];
}

SkinLayout::Member::Member(const Input &input, const SkinLayout &layout, int number,
                           const NodalValues &displacement, const CellGrid &samples)
    : solid(*input.solids[number]), faces(layout.skin, number, solid.part, solid.is_fixed()),
      interior(solid, input.interiors[number], displacement, layout.skin, number, samples,
               input.fluid.density),
      detail_inertia(solid.model.is_rigid() || solid.model.thin
                         ? 0
                         : input.fluid.density *
                               std::pow(detail_length * input.fluid.domain.min_h(), 2)) {}

void SkinLayout::Member::add_force(const NodalValues &displacement, NodalValues &force) {
  faces.add_force(displacement, force);
  interior.add_force(displacement, force);
  if (detail_inertia > 0)
    solid.elasticity().add_viscous_force(detail_inertia, displacement,
                                         solid.implicit->acceleration(), force);
}

void SkinLayout::Member::add_stiffness(Stiffness &stiffness) const {
  faces.add_stiffness(stiffness, !solid.model.is_rigid());
  interior.add_stiffness(stiffness);
  stiffness.viscosity += detail_inertia * solid.implicit->acceleration_rate();
}

/// An error in the position is one in the fluid's velocity, which should be small beside the
/// solid's own and beside the flow's.
double SkinLayout::Member::measure_motion() const {
  constexpr double of_own = 0.1, of_flow = 0.01;
  const Trajectory &path = solid.implicit->path;
  return std::pow(of_own * path.times.span, 2) *
             solid.part.own_dot(path.position_slope, path.position_slope) +
         std::pow(of_flow * travel, 2) * solid.model.n_nodes / solid.part.comm.size();
}

} // namespace immersa
