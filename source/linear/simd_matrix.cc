#include <immersa/linear/simd_matrix.h>

#include <array>
#include <boost/functional/hash.hpp>
#include <unordered_map>

namespace immersa {

namespace {

using Fingerprint = std::array<std::uint64_t, simd_width>;

/// Equal for values that differ only by the round-off of their assembly.
Fingerprint fingerprint(const Simd &values) {
  constexpr int noisy_bits = 10;
  Fingerprint bits;
  std::memcpy(bits.data(), &values, sizeof values);
  for (std::uint64_t &word : bits)
    word = (word + (1 << (noisy_bits - 1))) >> noisy_bits;
  return bits;
}

/// Sorts entries into diagonals.
struct Diagonals {
  explicit Diagonals(int n_columns) : places(n_columns + simd_width, -1) {}

  void add(int lane, int column, double value) {
    int &place = places[column - lane + simd_width];
    if (place < 0) {
      place = columns.size();
      columns.push_back(column - lane);
      values.emplace_back();
    }
    values[place][lane] = value;
  }

  void clear() {
    for (const int column : columns)
      places[column + simd_width] = -1;
    columns.clear();
    values.clear();
  }

  std::vector<int> places, columns;
  std::vector<Simd> values;
};

} // namespace

SimdMatrix::SimdMatrix(const View &matrix, int n_ordered) {
  std::unordered_map<Fingerprint, std::uint32_t, boost::hash<Fingerprint>> known;
  std::unordered_map<std::vector<int>, std::uint32_t, boost::hash<std::vector<int>>> known_patterns;
  std::vector<Diagonals> parts(end, Diagonals(matrix.cols()));
  for (int first = 0; first < matrix.rows(); first += simd_width) {
    for (int lane = 0; lane < simd_width && first + lane < matrix.rows(); ++lane)
      for (View::InnerIterator entry(matrix, first + lane); entry; ++entry) {
        const int column = entry.col();
        const int part =
            column >= n_ordered ? 1 : (column >= first) + (column >= first + simd_width);
        parts[part].add(lane, column, entry.value());
      }
    Batch batch{};
    std::vector<int> pattern; // columns and values in turn
    for (int p = 0; p < end; ++p) {
      Diagonals &part = parts[p];
      for (std::size_t k = 0; k < part.columns.size(); ++k) {
        const auto [place, is_new] = known.try_emplace(fingerprint(part.values[k]), values.size());
        if (is_new)
          values.push_back(part.values[k]);
        if (pattern.empty())
          batch.column = part.columns[k];
        pattern.insert(pattern.end(), {part.columns[k] - batch.column, int(place->second)});
      }
      batch.bounds[p + 1] = pattern.size() / 2;
      part.clear();
    }
    const auto [place, is_new] = known_patterns.try_emplace(pattern, pieces.size());
    for (std::size_t k = 0; is_new && k < pattern.size(); k += 2)
      pieces.push_back({pattern[k], std::uint32_t(pattern[k + 1])});
    for (std::uint32_t &bound : batch.bounds)
      bound += place->second;
    batches.push_back(batch);
  }
  pieces.shrink_to_fit();
}

} // namespace immersa
