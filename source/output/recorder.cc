#include <immersa/output/escape.h>
#include <immersa/output/fields.h>
#include <immersa/output/recorder.h>

namespace immersa {

namespace {

std::vector<std::string> series_names(const Problem &problem) {
  std::vector<std::string> names{"fluid"};
  for (const SolidModel &solid : problem.solids)
    names.push_back(series_name(solid));
  for (const TracerSeeds &seeds : problem.tracers)
    names.push_back("tracers-" + file_name_part(seeds.name));
  return names;
}

/// The whole intervals up to a time that is a sum of steps.
double intervals_until(double time, double interval) {
  return std::floor(time / interval + 1e-6);
}

bool is_due(double last, double now, double interval, bool final) {
  return now > last && (final || last < 0 || interval == 0 ||
                        intervals_until(now, interval) > intervals_until(last, interval));
}

} // namespace

std::string series_name(const SolidModel &solid) {
  return "solid-" + file_name_part(solid.name());
}

Recorder::Recorder(OutputFolder &folder, const OutputSettings &output_settings, const System &run)
    : settings(output_settings), system(run), statistics(folder) {
  for (const std::string &name : series_names(system.problem))
    series.emplace_back(folder, name);
  rewind();
}

std::vector<std::string> Recorder::file_names(const Problem &problem) {
  std::vector<std::string> names{Statistics::file_name};
  for (const std::string &name : series_names(problem))
    names.push_back(name + ".pvd");
  return names;
}

void Recorder::rewind() {
  statistics.rewind(system.clock.time);
  for (Series &one : series)
    one.rewind(system.clock.time);
}

void Recorder::record(bool final) {
  const double time = system.clock.time;
  if (is_due(statistics.last_time(), time, settings.statistics_interval, final)) {
    auto figures = flatten(measure(system, settings));
    figures.insert(figures.begin(), {{"time", time},
                                     {"step_size", system.fluid->state.last_step},
                                     {"steps", system.clock.steps}});
    statistics.add(figures);
  }
  if (settings.field_interval > 0 &&
      is_due(series.front().last_time(), time, settings.field_interval, final))
    write_fields();
}

void Recorder::write_fields() {
  const double time = system.clock.time;
  auto next = series.begin();
  (next++)->add(time, [&](const Path &path) { write_fluid(path, system); });
  for (const Body &body : system.bodies)
    (next++)->add(time, [&](const Path &path) { write_solid(path, body, system, time); });
  for (const std::vector<Point> &points : system.tracers)
    (next++)->add(time, [&](const Path &path) { write_tracers(path, system.comm, points); });
}

double Recorder::next_landmark() const {
  const double end = system.problem.time.end, interval = settings.field_interval;
  if (interval == 0)
    return end;
  const double next = (intervals_until(system.clock.time, interval) + 1) * interval;
  return next > end - 1e-3 * std::min(interval, end) ? end : next;
}

} // namespace immersa
