#pragma once

#include <immersa/output/folder.h>

namespace immersa {

/// A ParaView collection NAME.pvd, with its frames in fields/. Collective throughout.
class Series {
public:
  /// Takes up the frames that the folder already has. `output_folder` must outlive the series.
  Series(OutputFolder &output_folder, std::string series_name);

  /// Drops the frames after a time.
  void rewind(double time);

  /// Calls write(path), and then lists the frame.
  template <typename Write>
  void add(double time, const Write &write) {
    write(folder.claim(frame_name(times.size())));
    times.push_back(time);
    list_last_frame();
  }

  /// Negative if there is no frame.
  double last_time() const { return times.empty() ? -1 : times.back(); }

private:
  std::string frame_name(std::size_t frame) const;
  std::string describe_frame(std::size_t frame) const;
  void write_collection();
  void list_last_frame();

  OutputFolder &folder;
  std::string name;
  std::vector<double> times;
  bool has_written = false; ///< so that the file's end is known
};

} // namespace immersa
