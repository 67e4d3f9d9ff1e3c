#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/text_file.h>

#include <boost/locale/encoding_utf.hpp>
#include <cstring>
#include <fstream>

namespace immersa {

namespace {

using boost::locale::conv::utf_to_utf;

template <typename Unit>
std::string from_wide(const std::string &bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t place = big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
    units[i / sizeof(Unit)] |= Unit(static_cast<unsigned char>(bytes[i])) << (8 * place);
  }
  return utf_to_utf<char>(units);
}

std::string from_windows_1252(const std::string &bytes) {
  // The code page differs from Latin-1 in these 32 places alone.
  static constexpr char16_t differing[] = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  std::u16string units;
  for (const unsigned char byte : bytes)
    units += byte >= 0x80 && byte < 0xa0 ? differing[byte - 0x80] : char16_t(byte);
  return utf_to_utf<char>(units);
}

std::string to_utf8(const std::string &bytes) {
  using namespace std::string_view_literals;
  const auto starts = [&](std::string_view mark) {
    return bytes.compare(0, mark.size(), mark) == 0;
  };
  if (starts("\xff\xfe\0\0"sv) || starts("\0\0\xfe\xff"sv))
    return from_wide<char32_t>(bytes, bytes[0] == 0);
  // Without a mark, UTF-16 shows in the zero half of its first character.
  if (starts("\xff\xfe"sv) || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0))
    return from_wide<char16_t>(bytes, false);
  if (starts("\xfe\xff"sv) || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0))
    return from_wide<char16_t>(bytes, true);
  const bool valid = utf_to_utf<char>(bytes).size() == bytes.size();
  return valid ? bytes : from_windows_1252(bytes);
}

} // namespace

std::string read_bytes(const std::filesystem::path &path, std::size_t max_bytes) {
  const std::string problem = "cannot read " + path.string() + ": ";
  std::error_code error;
  if (std::filesystem::is_directory(path, error))
    throw InputError(problem + "it is a folder");
  const auto size = std::filesystem::file_size(path, error);
  if (error)
    throw InputError(problem + error.message());
  if (size > max_bytes)
    throw InputError(concat(problem, "it is larger than the limit of ", max_bytes >> 20, " MiB"));
  std::string bytes(size, 0);
  if (std::ifstream file(path, std::ios::binary); !file.read(bytes.data(), size))
    throw InputError(problem + std::strerror(errno));
  return bytes;
}

std::string decode_text(std::string bytes) {
  static const std::pair<const char *, const char *> plain_forms[] = {
      {"\r\n", "\n"},  {"\r", "\n"},    {"\x1a", ""},    {"\f", " "},     {"\ufeff", ""},
      {"\u200b", ""},  {"\u00a0", " "}, {"\u2002", " "}, {"\u2003", " "}, {"\u2007", " "},
      {"\u2009", " "}, {"\u202f", " "}, {"\u3000", " "}, {"\u2212", "-"}, {"\u2010", "-"},
      {"\u2011", "-"}, {"\u2013", "-"}};
  bytes = to_utf8(bytes);
  for (const auto &[typed, plain] : plain_forms)
    bytes = replace_all(std::move(bytes), typed, plain);
  return bytes;
}

} // namespace immersa
