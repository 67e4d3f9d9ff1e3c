#include <immersa/base/text.h>
#include <immersa/output/settings.h>

namespace immersa {

namespace {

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
  for (const Section &line : fluid.named("Line"))
    output.lines.push_back(read_line(line, domain));
  return output;
}

} // namespace immersa
