#include <immersa/problem/tracer_seeds.h>

#include <immersa/base/text.h>

namespace immersa {

std::vector<Point> read_tracers(const Section &section, const Domain &domain) {
  constexpr double max_tracers = 1e5;
  std::vector<Point> points =
      section.points({"Points", "", "Where tracers start, with ';' between."});
  const std::vector<Point> corners =
      section.points({"Corners", "", "Two opposite corners of a block of tracers."});
  const std::vector<int> counts =
      section.counts({"Counts", "", "The block's tracers along each axis."}, 1);
  const Expression where = section.scalar_field({"Where", "", "A condition that thins the block."});
  if (section.has("Corners") || section.has("Counts")) {
    if (corners.size() != 2)
      section.reject("Corners", "a block of tracers needs two opposite corners");
    else if (int(counts.size()) != section.dimension())
      section.reject("Counts", "a block of tracers needs a count for each axis");
    else if (1.0 * counts[0] * counts[1] * (counts.size() == 3 ? counts[2] : 1) > max_tracers)
      section.reject("Counts", concat("a block may have ", max_tracers, " tracers"));
    else
      for_each_index({}, {counts[0] - 1, counts[1] - 1, counts.size() == 3 ? counts[2] - 1 : 0},
                     [&](const Index &i) {
                       Point p{};
                       for (std::size_t d = 0; d < counts.size(); ++d)
                         p[d] = corners[0][d] +
                                (corners[1][d] - corners[0][d]) * (i[d] + 0.5) / counts[d];
                       if (where.n_components() == 0 || where(p, 0)[0] != 0)
                         points.push_back(p);
                     });
  }
  if (points.empty() && !section.has_mistakes())
    section.reject(section.has("Where") ? "Where" : "Points",
                   section.has("Where") ? "the condition selects nothing"
                                        : "give Points, or Corners and Counts");
  check_inside(section, section.has("Corners") ? "Corners" : "Points", "the tracer at", points,
               domain);
  return points;
}

} // namespace immersa
