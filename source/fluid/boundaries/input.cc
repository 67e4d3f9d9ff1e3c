#include <immersa/fluid/boundaries/input.h>

#include <immersa/base/text.h>
#include <immersa/fluid/boundaries/developed_flow.h>
#include <immersa/fluid/boundaries/kind.h>
#include <immersa/fluid/boundaries/openings.h>
#include <immersa/fluid/field_checks.h>
#include <immersa/input/enum_choice.h>

namespace immersa {
namespace {

/// Reads the keys of the kind that `Type` names.
Side read_kind(const Section &section, const Parameter &type,
               const std::vector<std::string> &names) {
  const BoundaryRegistry &kinds = BoundaryRegistry::get();
  const std::string name = section.choice(type, names);
  Side side;
  if (section.has_mistakes())
    section.skip_unknown_keys();
  else
    side = *kinds.make(name, section);
  if (section.is_reference())
    for (const std::string &other : names)
      kinds.make(other, section);
  side.section = section;
  return side;
}

Side read_side(const Section &section) {
  Side side = read_kind(section,
                        {"Type", "no slip",
                         "pressure sets the normal stress to -Value and the tangential velocity to "
                         "zero; flow rate, windkessel and coronary find that pressure. What no "
                         "boundary names is no slip."},
                        BoundaryRegistry::get().names("no slip"));
  side.backflow = read_enum<Backflow>(
      section,
      {"Backflow stabilization", "auto",
       "Where fluid enters an open side. auto is stable and keeps the given pressure. The others "
       "name the components that lose the energy they bring: full turns a given pressure into a "
       "total pressure, and the other two may blow up."},
      {"auto", "tangential", "full", "none"});
  side.where = section.scalar_field({"Where", "",
                                     "Makes this an opening: the part of the sides whose nodes "
                                     "meet a condition, such as `y^2 + z^2 < 1`."});
  if (side.where.varies_in_time())
    section.reject("Where", "an opening cannot change in time");
  if (section.has("Where") &&
      (side.type == BoundaryType::periodic || side.type == BoundaryType::slip ||
       side.type == BoundaryType::traction))
    section.reject("Where", "this Type needs a whole side");
  return side;
}

Port read_source(const Section &section, const FluidSettings &settings) {
  const Side side = read_kind(
      section, {"Type", "flow rate", "As for a boundary. The pressure is the mean in the source."},
      {"flow rate", "pressure", "windkessel", "coronary"});
  Port port{section, side.circuit.value_or(Circuit())};
  if (!side.circuit)
    port.circuit.distal_pressure = side.value;
  if (side.value.varies_in_space())
    section.reject("Value", "the pressure of a source cannot depend on x, y or z");
  port.center =
      section.point({"Center", required, "Of the ball in which fluid appears or vanishes."});
  port.radius = section.number(
      {"Radius", required, "At least a cell's width. Keep solids out of the ball."}, positive);
  const Domain &domain = settings.domain;
  port.area = domain.dim == 2 ? 2 * pi * port.radius : 4 * pi * port.radius * port.radius;
  if (!settings.has_valid_box() || section.has_mistakes())
    return port;
  check_inside(section, "Center", "the point", {port.center}, domain);
  if (const double width = domain.max_h(); port.radius < 0.999 * width)
    section.reject("Radius", concat("it must be at least the width of a fluid cell, ", width));
  if (settings.is_closed())
    section.reject("", "the box is closed, so what this source moves has nowhere to go. Open a "
                       "side with Type = pressure");
  return port;
}

/// A rim is a port, unless it is shut for good.
void place_on_rim(const Section &section, const Side &side, FluidSettings &settings) {
  if (section.has("Sides") || section.has("Where"))
    section.reject("Rim", "this takes the place of Sides and Where; remove those");
  if (side.type == BoundaryType::periodic || side.type == BoundaryType::slip ||
      side.type == BoundaryType::traction)
    section.reject("Type", "this Type needs a whole side of the box, and not a Rim");
  if (side.type == BoundaryType::pressure && side.value.varies_in_space())
    section.reject("Value", "the pressure at a Rim cannot depend on x, y or z");
  const auto found = settings.rims.find(section.name());
  if (found != settings.rims.end() && side.type == BoundaryType::no_slip)
    found->second.sleeve = 0;
  if (side.type == BoundaryType::no_slip)
    return;

  Port &port = settings.ports.emplace_back(Port{section, side.circuit.value_or(Circuit())});
  if (side.type == BoundaryType::velocity)
    port.circuit.inflow = side.value;
  else if (!side.circuit)
    port.circuit.distal_pressure = side.value;
  if (found != settings.rims.end())
    set_rim(port, found->second, side.type == BoundaryType::velocity);
}

/// The space round a vessel is open, so that its wall may move and its pressures have a level. It
/// is a still bath, from which fluid enters without any head.
void open_surroundings(const std::array<bool, 6> &named, FluidSettings &settings) {
  for (int s = 0; s < 2 * settings.domain.dim; ++s)
    if (!named[s] && settings.openings[s].empty())
      settings.sides[s] = {BoundaryType::pressure, {}, {}, Backflow::full, settings.section};
}

/// Flow rates alone would have to balance to round-off, and would leave the pressure's level open.
void require_a_pressure(const FluidSettings &settings) {
  bool has_pressure = false;
  settings.for_each_condition([&](int, const Side &own) {
    has_pressure = has_pressure || (own.is_open() && own.port < 0);
  });
  for (const Port &port : settings.ports)
    has_pressure = has_pressure || !port.circuit.inflow;
  if (!has_pressure && !settings.ports.empty())
    settings.ports[0].section.reject(
        "Type", "every flow into the box is given, so nothing sets the pressure. Give one boundary "
                "Type = pressure or windkessel");
}

void check_periodic_sides(FluidSettings &settings) {
  for (int s = 0; s < 2 * settings.domain.dim; ++s) {
    if (settings.sides[s].type != BoundaryType::periodic)
      continue;
    settings.domain.periodic[s / 2] = true;
    if (settings.sides[s ^ 1].type != BoundaryType::periodic)
      settings.sides[s].section.reject(
          "Sides", concat(side_names[s], " is periodic, so ", side_names[s ^ 1], " must be too"));
    for (const Side &opening : settings.openings[s])
      opening.section.reject("Sides",
                             concat(side_names[s], " is periodic, and can have no opening"));
  }
}

} // namespace

Point read_rim_point(const Section &boundary) {
  return boundary.point(
      {"Rim", "", "In place of Sides: a point near the open end of a [vessel](vessels.md)."});
}

void set_rim(Port &port, const Rim &rim, bool has_given_velocity) {
  port.rim = rim;
  port.area = rim.area;
  if (has_given_velocity)
    port.circuit.section = list_quadrature(rim);
}

void read_boundaries(const Section &fluid, std::bitset<6> moved_sides, FluidSettings &settings,
                     double end_time) {
  const std::vector<Section> sections = fluid.named("Boundary");
  std::array<bool, 6> named{};
  for (const Section &section : sections) {
    Side side = read_side(section);
    const std::vector<std::string> words =
        section.words({"Sides", section.has("Rim") ? "" : required,
                       "Any of left, right (x), bottom, top (y), back, front (z), with ',' "
                       "between. Or give a Rim."});
    read_rim_point(section);
    if (section.has("Rim")) {
      place_on_rim(section, side, settings);
      continue;
    }
    if (side.circuit) {
      side.port = settings.ports.size();
      settings.ports.push_back({section, *side.circuit});
    }
    for (const std::string &word : words) {
      const int s = find_side(section, word).value_or(-1);
      if (s < 0)
        continue;
      if (settings.is_fitted)
        section.reject(
            "Sides",
            "with Cell width the box has no fixed sides. Give a Rim, or Corners and Cells");
      if (moved_sides[s])
        section.reject("Sides",
                       concat("a Rim lies too near the side ", side_names[s],
                              " to leave room for the flow beyond it. Move that side outwards"));
      if (section.has("Where"))
        settings.openings[s].push_back(side);
      else if (std::exchange(named[s], true))
        section.reject("Sides",
                       concat("the side ", side_names[s], " already belongs to the boundary ",
                              quote(settings.sides[s].section.name()),
                              ". For a part of it, set Where"));
      else
        settings.sides[s] = side;
    }
  }
  if (!settings.rims.empty() && settings.is_closed())
    open_surroundings(named, settings);
  check_periodic_sides(settings);
  const auto is_sound = [&] {
    return settings.has_valid_box() &&
           std::none_of(sections.begin(), sections.end(),
                        [](const Section &s) { return s.has_mistakes(); });
  };
  for (int s = 0; s < 2 * fluid.dimension() && is_sound(); ++s)
    if (!settings.openings[s].empty() || settings.sides[s].port >= 0)
      measure_parts(settings, s);
  if (settings.has_valid_box())
    check_boundary_values(settings);
  for (const Section &section : fluid.named("Source")) {
    for (const Section &boundary : sections)
      if (boundary.name() == section.name() && !section.is_reference())
        section.reject("", "a boundary has this name already");
    settings.ports.push_back(read_source(section, settings));
  }
  if (is_sound() && settings.is_closed())
    check_net_inflow(settings, end_time);
  else if (is_sound())
    require_a_pressure(settings);
}

} // namespace immersa
