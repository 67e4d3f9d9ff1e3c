#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>

#include <charconv>

namespace immersa {

namespace {
constexpr const char *blanks = " \t\r\n";
}

bool Scanner::at_end() {
  position = std::min(text.find_first_not_of(blanks, position), text.size());
  return position == text.size();
}

std::string_view Scanner::word() {
  if (at_end())
    fail("the file ends too early");
  return take(std::min(text.find_first_of(blanks, position), text.size()) - position);
}

std::string_view Scanner::peek_word() {
  Scanner ahead = *this;
  return ahead.at_end() ? std::string_view() : ahead.word();
}

std::string_view Scanner::line() {
  const std::string_view rest = take(std::min(text.find('\n', position), text.size()) - position);
  position = std::min(position + 1, text.size());
  return rest;
}

std::string_view Scanner::take(std::size_t n_bytes) {
  if (n_bytes > text.size() - position)
    fail("the file ends too early");
  token_start = std::exchange(position, position + n_bytes);
  return text.substr(token_start, n_bytes);
}

void Scanner::skip_past(std::string_view mark) {
  const auto at = text.find(mark, position);
  if (at == std::string_view::npos)
    fail("the file ends before " + quote(std::string(mark)));
  position = at + mark.size();
}

long Scanner::to_integer(std::string_view token) const {
  long value = 0;
  const char *end = token.data() + token.size();
  if (const auto result = std::from_chars(token.data(), end, value);
      result.ec != std::errc() || result.ptr != end)
    fail("expected a whole number, found " + quote(std::string(token)));
  return value;
}

double Scanner::to_real(std::string_view token) const {
  std::string digits(token);
  std::replace_if(
      digits.begin(), digits.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
  char *end = nullptr;
  const double value = std::strtod(digits.c_str(), &end);
  if (digits.empty() || end != digits.data() + digits.size())
    fail("expected a number, found " + quote(std::string(token)));
  return value;
}

std::size_t Scanner::as_count(long value) const {
  if (value < 0 || std::size_t(value) > text.size() - position)
    fail(concat("the count ", value, " does not fit the rest of the file"));
  return value;
}

void Scanner::fail(const std::string &cause) const {
  throw InputError(
      concat("line ", 1 + std::count(text.begin(), text.begin() + token_start, '\n'), ": ", cause));
}

} // namespace immersa
