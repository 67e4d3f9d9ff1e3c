#include <immersa/base/text.h>
#include <immersa/output/checkpoints.h>
#include <immersa/simulation/state/checkpoint_meshes.h>

#include <fstream>
#include <iomanip>

namespace immersa {

namespace {

std::string file_name(long number) {
  return concat("checkpoints/checkpoint-", std::setfill('0'), std::setw(6), number, ".ckpt");
}

/// Newest first.
std::vector<long> find_numbers(const Communicator &comm, const Path &folder) {
  std::string text;
  comm.on_root([&] {
    std::error_code none;
    for (const auto &entry : std::filesystem::directory_iterator(folder / "checkpoints", none)) {
      const std::string name = entry.path().filename();
      if (const long number = std::strtol(&name[name.find('-') + 1], nullptr, 10);
          file_name(number) == "checkpoints/" + name)
        text += concat(number, " ");
    }
  });
  std::istringstream words(comm.broadcast(text));
  std::vector<long> numbers;
  for (long number = 0; words >> number;)
    numbers.push_back(number);
  std::sort(numbers.rbegin(), numbers.rend());
  return numbers;
}

} // namespace

EarlierChoices find_earlier_choices(const Communicator &comm, const Path &folder) {
  const std::vector<long> numbers = find_numbers(comm, folder);
  std::string header, parameters;
  comm.on_root([&] {
    for (const long number : numbers)
      if (header.empty())
        header = peek_at_checkpoint(folder / file_name(number));
    std::ifstream file(folder / "parameters.prm");
    std::getline(file, parameters, '\0');
  });
  header = comm.broadcast(header);
  return header.empty() ? EarlierChoices() : read_choices(header, comm.broadcast(parameters));
}

std::optional<Checkpoint> Checkpoints::load(std::vector<std::string> &warnings) {
  std::vector<std::string> damage;
  for (const long number : find_numbers(folder.comm, folder.path))
    try {
      Checkpoint checkpoint = read_checkpoint(folder.comm, folder.path / file_name(number));
      for (const std::string &message : damage)
        warnings.push_back(message + ". Resuming from the checkpoint before it.");
      last_sound = number;
      return checkpoint;
    } catch (const DamagedCheckpoint &error) {
      damage.emplace_back(error.what());
    }
  if (!damage.empty())
    throw InputError("cannot resume: " + join(damage, "; ") +
                     ". Run without --resume to start anew.");
  return {};
}

void Checkpoints::save(Checkpoint checkpoint) {
  const std::vector<long> older = find_numbers(folder.comm, folder.path);
  const long number = older.empty() ? 1 : older.front() + 1;
  write_checkpoint(folder.comm, folder.claim(file_name(number)), std::move(checkpoint));
  for (const long other : older)
    if (other != last_sound)
      folder.remove(file_name(other));
  last_sound = number;
}

} // namespace immersa
