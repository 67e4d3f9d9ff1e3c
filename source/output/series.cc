#include <immersa/base/text.h>
#include <immersa/output/series.h>

#include <iomanip>

namespace immersa {

namespace {

constexpr std::string_view ending = "</Collection>\n</VTKFile>\n";

} // namespace

Series::Series(OutputFolder &output_folder, std::string series_name)
    : folder(output_folder), name(std::move(series_name)) {
  const std::string text = folder.read(name + ".pvd"), mark = "timestep=\"";
  for (auto at = text.find(mark); at != std::string::npos; at = text.find(mark, at + 1))
    times.push_back(std::strtod(&text[at + mark.size()], nullptr));
}

std::string Series::frame_name(std::size_t frame) const {
  return concat("fields/", name, "-", std::setfill('0'), std::setw(5), frame, ".vtu");
}

void Series::rewind(double time) {
  const std::size_t before = times.size();
  times.erase(std::upper_bound(times.begin(), times.end(), time), times.end());
  if (times.size() < before)
    write_collection();
  for (std::size_t frame = times.size(); frame <= before; ++frame)
    folder.remove(frame_name(frame));
}

std::string Series::describe_frame(std::size_t frame) const {
  return concat("<DataSet timestep=\"", exact_text(times[frame]), "\" part=\"0\" file=\"",
                frame_name(frame), "\"/>\n");
}

void Series::write_collection() {
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"Collection\" "
                     "version=\"1.0\">\n<Collection>\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame)
    text += describe_frame(frame);
  folder.write(name + ".pvd", text.append(ending));
  has_written = true;
}

void Series::list_last_frame() {
  if (!has_written)
    return write_collection();
  folder.comm.on_root([&] {
    replace_end_of_file(folder.path / (name + ".pvd"), ending.size(),
                        describe_frame(times.size() - 1).append(ending));
  });
}

} // namespace immersa
