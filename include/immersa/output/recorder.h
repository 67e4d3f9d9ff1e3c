#pragma once

#include <immersa/output/figures.h>
#include <immersa/output/series.h>
#include <immersa/output/statistics.h>

#include <deque>

namespace immersa {

/// Writes the statistics and the ParaView series of a run when they are due. Collective throughout.
class Recorder {
public:
  /// Continues what the folder holds up to the system's time. The arguments must outlive it.
  Recorder(OutputFolder &folder, const OutputSettings &output_settings, const System &run);

  /// The files at the top of the folder that a run of this problem writes.
  static std::vector<std::string> file_names(const Problem &problem);

  /// Forgets what lies after the system's time.
  void rewind();

  /// Writes what is due; when `final`, all that this time does not have yet.
  void record(bool final);

  /// When the next fields are due, or the run ends.
  double next_landmark() const;

private:
  void write_fields();

  const OutputSettings &settings;
  const System &system;
  Statistics statistics;
  std::deque<Series> series; ///< the fluid, the solids, the tracers
};

/// The name of a solid's series.
std::string series_name(const SolidModel &solid);

} // namespace immersa
