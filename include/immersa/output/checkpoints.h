#pragma once

#include <immersa/output/folder.h>
#include <immersa/problem/method_choice.h>
#include <immersa/simulation/state/checkpoint_file.h>

#include <optional>

namespace immersa {

/// The last two checkpoints of a run, in checkpoints/. Collective throughout.
class Checkpoints {
public:
  /// `output_folder` must outlive this object.
  explicit Checkpoints(OutputFolder &output_folder) : folder(output_folder) {}

  /// The newest that is sound, or nothing if there is none at all. Adds a warning for each damaged
  /// one; throws InputError if all are.
  std::optional<Checkpoint> load(std::vector<std::string> &warnings);

  void save(Checkpoint checkpoint);

private:
  OutputFolder &folder;
  long last_sound = -1;
};

/// Collective. Those of the run in a folder, if it has left a checkpoint. Nothing is written.
EarlierChoices find_earlier_choices(const Communicator &comm, const Path &folder);

} // namespace immersa
