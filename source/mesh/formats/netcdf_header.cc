// The grammar is that of the NetCDF Users Guide, "File Format Specifications", and of CDF-5.

#include <immersa/base/errors.h>
#include <immersa/mesh/formats/netcdf_header.h>

#include <array>
#include <cstdint>

namespace immersa {

namespace {

class HeaderWalker {
public:
  explicit HeaderWalker(std::string_view bytes)
      : rest(bytes.substr(4)), count_width(bytes[3] == 5 ? 8 : 4),
        offset_width(bytes[3] == 1 ? 4 : 8) {}

  void walk() {
    number(count_width); // of records
    const std::uint64_t n_axes = start_list();
    for (std::uint64_t i = 0; i < n_axes; ++i) {
      skip_name();
      require(number(count_width) < std::uint64_t(1) << 31);
    }
    skip_attributes();
    for (std::uint64_t n_variables = start_list(); n_variables > 0; --n_variables) {
      skip_name();
      for (std::uint64_t rank = count(); rank > 0; --rank)
        require(number(count_width) < n_axes);
      skip_attributes();
      size_of_type();
      number(count_width);  // its size
      number(offset_width); // its place
    }
  }

private:
  static void require(bool condition) {
    if (!condition)
      throw InputError("its netCDF header is damaged or cut short");
  }

  std::uint64_t number(std::size_t width) {
    require(width <= rest.size());
    std::uint64_t value = 0;
    for (const unsigned char byte : rest.substr(0, width))
      value = value << 8 | byte;
    rest.remove_prefix(width);
    return value;
  }

  std::uint64_t count() {
    const std::uint64_t n = number(count_width);
    require(n <= rest.size());
    return n;
  }

  std::uint64_t start_list() {
    number(4); // says of what
    return count();
  }

  std::uint64_t size_of_type() {
    constexpr std::array<int, 11> sizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const std::uint64_t type = number(4);
    require(type >= 1 && type <= sizes.size());
    return sizes[type - 1];
  }

  void skip_padded(std::uint64_t n_bytes) {
    const std::uint64_t padded = (n_bytes + 3) / 4 * 4;
    require(padded <= rest.size());
    rest.remove_prefix(padded);
  }

  void skip_name() { skip_padded(count()); }

  void skip_attributes() {
    for (std::uint64_t n = start_list(); n > 0; --n) {
      skip_name();
      const std::uint64_t size = size_of_type();
      skip_padded(size * count());
    }
  }

  std::string_view rest;
  std::size_t count_width, offset_width;
};

} // namespace

void check_netcdf_header(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes.substr(0, 3) == "CDF")
    HeaderWalker(bytes).walk();
}

} // namespace immersa
