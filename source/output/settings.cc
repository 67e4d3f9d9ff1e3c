#include <immersa/base/text.h>
#include <immersa/mesh/quadrature.h>
#include <immersa/output/settings.h>

namespace immersa {

namespace {

/// Calls f(s, t, weight) for two-point Gauss rules on n x m panels of the unit square, or on n
/// panels of the unit interval.
template <typename Function>
void for_each_gauss_point(int dim, int n, int m, const Function &f) {
  const Quadrature rule = cube_quadrature(dim, {2, 2, 1});
  m = dim == 1 ? 1 : m;
  for_each_index({}, {n - 1, m - 1, 0}, [&](const Index &i) {
    for (int q = 0; q < rule.size(); ++q)
      f((i[0] + rule.points[q][0]) / n, (i[1] + rule.points[q][1]) / m, rule.weights[q] / n / m);
  });
}

void cover_side(const Domain &domain, int side, Meter &meter) {
  const int normal = side / 2, a = (normal + 1) % domain.dim, b = (normal + 2) % domain.dim;
  const Point size = domain.box.upper - domain.box.lower;
  const auto panels = [&](int d) {
    return domain.dim == 2 ? domain.finest_cells(d) : std::min(domain.finest_cells(d), 512);
  };
  meter.normal[normal] = side % 2 ? 1 : -1;
  for_each_gauss_point(domain.dim - 1, panels(a), panels(b),
                       [&](double s, double t, double weight) {
                         Point p = domain.box.lower;
                         p[a] += s * size[a];
                         p[b] += t * size[b];
                         p[normal] = side % 2 ? domain.box.upper[normal] : domain.box.lower[normal];
                         meter.points.push_back(p);
                         meter.areas.push_back(weight * size[a] * (domain.dim == 3 ? size[b] : 1));
                       });
}

void cover_disk(const Domain &domain, const Point &center, double radius, Meter &meter) {
  Point first =
      cross(meter.normal, std::abs(meter.normal[2]) < 0.9 ? Point{0, 0, 1} : Point{1, 0, 0});
  first = 1 / norm(first) * first;
  const Point second = cross(meter.normal, first);
  const int n = std::clamp(std::ceil(2 * radius / domain.min_h()), 4.0, 128.0);
  for_each_gauss_point(
      domain.dim - 1, domain.dim == 2 ? 4 * n : n, 4 * n, [&](double s, double t, double weight) {
        if (domain.dim == 2) {
          meter.points.push_back(center + (2 * s - 1) * radius * first);
          meter.areas.push_back(2 * radius * weight);
        } else {
          meter.points.push_back(
              center + s * radius * (std::cos(2 * pi * t) * first + std::sin(2 * pi * t) * second));
          meter.areas.push_back(2 * pi * radius * radius * s * weight);
        }
      });
}

Meter read_meter(const Section &section, const Domain &domain) {
  Meter meter{section.name(), {}, {}, {}};
  const std::string side = section.text(
      {"Sides", "",
       "One side of the box; the flow rate counts outwards. Or give the next three keys."});
  const Point center =
      section.point({"Center", "", "The middle of a disk, or in 2D of a segment."});
  const Point normal =
      section.point({"Normal", "", "The direction in which its flow rate counts."});
  const std::vector<double> radius =
      section.numbers({"Radius", "", "Its radius, or half its length."}, positive);
  if (domain.box.empty() || section.has_mistakes())
    return meter;

  const int n_disk_keys = section.has("Center") + section.has("Normal") + section.has("Radius");
  if (n_disk_keys != (side.empty() ? 3 : 0) || radius.size() > 1)
    section.reject("", "give either Sides, or Center, Normal and one Radius");
  else if (split(side, ',').size() > 1)
    section.reject("Sides", "expected one side");
  else if (!side.empty()) {
    if (const std::optional<int> found = find_side(section, side))
      cover_side(domain, *found, meter);
  } else if (norm(normal) == 0)
    section.reject("Normal", "the normal must not be zero");
  else {
    meter.normal = 1 / norm(normal) * normal;
    cover_disk(domain, center, radius[0], meter);
    check_inside(section, "Radius", "the point", meter.points, domain);
  }
  return meter;
}

SampleLine read_line(const Section &section, const Domain &domain) {
  SampleLine line{section.name(), {}};
  const std::vector<Point> ends = section.points({"Points", required, "The two ends of the line."});
  const int n =
      section.integer({"Samples", "51", "Evenly spaced points on it, with both ends."}, 2, 10000);
  if (ends.size() != 2)
    section.reject("Points", "expected two points with ';' between them");
  check_inside(section, "Points", "the point", ends, domain);
  for (int i = 0; i < n && ends.size() == 2; ++i)
    line.points.push_back(ends[0] + i / (n - 1.0) * (ends[1] - ends[0]));
  return line;
}

} // namespace

OutputSettings read_output(const Section &root, const Problem &problem) {
  OutputSettings output;
  const Section section = root.subsection("Output");
  const double end = problem.time.end;
  output.field_interval =
      section
          .number_or_default(
              {"Field interval", "auto",
               "Simulated time between ParaView files; 0 for none. auto is End time / 10."},
              non_negative)
          .value_or(end / 10);
  if (output.field_interval > 0 && end / output.field_interval > 1e6)
    section.reject("Field interval", "this would write more than a million files");
  output.statistics_interval =
      section
          .number_or_default({"Statistics interval", "auto",
                              "Simulated time between rows of statistics.csv; 0 for every step. "
                              "auto is End time / 500."},
                             non_negative)
          .value_or(end / 500);
  output.checkpoint_interval =
      section.number({"Checkpoint interval", "600",
                      "Wall seconds between checkpoints; 0 for only at the end and on a stop."},
                     non_negative);

  const Section fluid = root.subsection("Fluid");
  const Domain &domain = problem.fluid.domain;
  for (const Section &probe : fluid.named("Probe")) {
    output.probes.push_back(
        {probe.name(),
         probe.point({"Point", required, "Where the velocity and the pressure are recorded."})});
    check_inside(probe, "Point", "the point", {output.probes.back().point}, domain);
  }
  for (const Section &meter : fluid.named("Meter"))
    output.meters.push_back(read_meter(meter, domain));
  for (const Section &line : fluid.named("Line"))
    output.lines.push_back(read_line(line, domain));
  return output;
}

} // namespace immersa
