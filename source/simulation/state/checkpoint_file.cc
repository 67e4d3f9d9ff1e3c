#include <immersa/base/text.h>
#include <immersa/simulation/state/checkpoint_file.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <zlib.h>

namespace immersa {

namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little endian");

using Json = nlohmann::json;
const std::string magic = "immersa checkpoint";

std::uint64_t crc(const void *bytes, std::size_t size) {
  return crc32_z(0, static_cast<const Bytef *>(bytes), size);
}

/// The sum of the rows' CRCs, which does not depend on who holds which row.
std::uint64_t checksum(const Communicator &comm, const std::vector<std::uint64_t> &rows,
                       int width) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < rows.size(); i += width + 1)
    sum += crc(&rows[i], 8 * (width + 1));
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm.get());
  return sum;
}

/// Each key followed by its values.
std::vector<std::uint64_t> to_rows(const Records &records) {
  std::vector<std::uint64_t> rows(records.keys.size() * (records.width + 1));
  for (std::size_t i = 0; i < records.keys.size(); ++i) {
    rows[i * (records.width + 1)] = records.keys[i];
    if (records.width > 0)
      std::memcpy(&rows[i * (records.width + 1) + 1], &records.values[i * records.width],
                  8 * records.width);
  }
  return rows;
}

Records from_rows(const std::vector<std::uint64_t> &rows, int width) {
  const std::size_t n = rows.size() / (width + 1);
  Records records{width, std::vector<Key>(n), std::vector<double>(n * width)};
  for (std::size_t i = 0; i < n; ++i) {
    records.keys[i] = rows[i * (width + 1)];
    if (width > 0)
      std::memcpy(&records.values[i * width], &rows[i * (width + 1) + 1], 8 * width);
  }
  return records;
}

/// Null if it is damaged.
Json read_index(std::istream &file) {
  std::string first, line, stated_crc;
  for (std::string *text : {&first, &line, &stated_crc})
    std::getline(file, *text);
  return file && first == magic && stated_crc == concat(crc(line.data(), line.size()))
             ? Json::parse(line)
             : Json();
}

} // namespace

std::string peek_at_checkpoint(const Path &path) {
  std::ifstream file(path, std::ios::binary);
  const Json index = read_index(file);
  return index.is_null() || index.at("format") != Checkpoint::format ? ""
                                                                     : index.at("state").dump();
}

void write_checkpoint(const Communicator &comm, const Path &path, Checkpoint checkpoint) {
  Json index{{"format", Checkpoint::format},
             {"state", Json::parse(checkpoint.header)},
             {"tables", Json::array()}};
  std::vector<std::vector<std::uint64_t>> blocks;
  for (auto &table : checkpoint.tables) {
    const Records records = std::move(table.second); // freed as soon as its rows are made
    blocks.push_back(to_rows(records));
    index["tables"].push_back({{"name", table.first},
                               {"width", records.width},
                               {"rows", std::uint64_t(comm.sum(records.keys.size()))},
                               {"checksum", checksum(comm, blocks.back(), records.width)}});
  }
  const std::string line = index.dump();
  SharedFile file(comm, path);
  file.append_once(concat(magic, "\n", line, "\n", crc(line.data(), line.size()), "\n"));
  for (const auto &rows : blocks)
    file.append(bytes_of(rows));
  file.commit(true);
}

Checkpoint read_checkpoint(const Communicator &comm, const Path &path) {
  std::ifstream file(path, std::ios::binary);
  const Json index = read_index(file);
  const auto require = [&](bool sound, const std::string &cause) {
    comm.fail_together<DamagedCheckpoint>(sound ? "" : path.string() + " is damaged: " + cause);
  };
  require(!index.is_null(), "its header cannot be read or fails its checksum");
  if (index.at("format") != Checkpoint::format)
    throw InputError(concat(path.string(), " has format ", index.at("format"),
                            ", from a later release; this one reads format ", Checkpoint::format));

  Checkpoint checkpoint{index.at("state").dump(), {}};
  std::uint64_t offset = file.tellg();
  for (const Json &table : index.at("tables")) {
    const std::string name = table.at("name");
    const int width = table.at("width");
    const std::uint64_t n = table.at("rows"), row_bytes = 8 * (width + 1);
    const std::uint64_t begin = n * comm.rank() / comm.size(),
                        end = n * (comm.rank() + 1) / comm.size();
    std::vector<std::uint64_t> rows((end - begin) * (width + 1));
    file.seekg(offset + begin * row_bytes)
        .read(reinterpret_cast<char *>(rows.data()), 8 * rows.size());
    require(bool(file), "it is cut short");
    require(checksum(comm, rows, width) == table.at("checksum").get<std::uint64_t>(),
            "the table " + quote(name) + " fails its checksum");
    checkpoint.tables[name] = from_rows(rows, width);
    offset += n * row_bytes;
  }
  return checkpoint;
}

} // namespace immersa
