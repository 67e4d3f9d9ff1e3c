#pragma once

#include <algorithm>
#include <cstring>
#include <string>
#include <string_view>

namespace immersa {

/// Reads words, numbers and binary values from the content of a file, never past its end. Throws
/// InputError with the line.
class Scanner {
public:
  /// `content` must outlive the scanner.
  explicit Scanner(std::string_view content) : text(content) {}

  /// Whether only white space is left; skips it.
  bool at_end();

  std::string_view word();
  std::string_view peek_word();

  /// The rest of the line, without its end.
  std::string_view line();

  long integer() { return to_integer(word()); }
  double real() { return to_real(word()); }
  long to_integer(std::string_view token) const;
  double to_real(std::string_view token) const;

  /// A number of items to come, which cannot be more than the bytes left.
  std::size_t as_count(long value) const;

  template <typename T>
  T binary(bool swapped) {
    char bytes[sizeof(T)];
    take(sizeof(T)).copy(bytes, sizeof(T));
    if (swapped)
      std::reverse(bytes, bytes + sizeof(T));
    T value;
    std::memcpy(&value, bytes, sizeof(T));
    return value;
  }

  std::string_view take(std::size_t n_bytes);

  /// Moves to just after the next `mark`.
  void skip_past(std::string_view mark);

  [[noreturn]] void fail(const std::string &cause) const;

private:
  std::string_view text;
  std::size_t position = 0;
  std::size_t token_start = 0;
};

} // namespace immersa
