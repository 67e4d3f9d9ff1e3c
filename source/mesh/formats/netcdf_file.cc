#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/netcdf_file.h>
#include <immersa/mesh/formats/netcdf_header.h>

#include <netcdf.h>
#include <netcdf_mem.h>

namespace immersa {

namespace {

void require(int status, const std::string &what) {
  if (status != NC_NOERR)
    throw InputError(concat(what, " is damaged or cut short (", nc_strerror(status), ")"));
}

} // namespace

NetcdfFile::NetcdfFile(std::string content) : bytes(std::move(content)) {
  check_netcdf_header(bytes);
  require(nc_open_mem("mesh", NC_NOWRITE, bytes.size(), bytes.data(), &file), "the file");
}

NetcdfFile::~NetcdfFile() {
  nc_close(file);
}

int NetcdfFile::find(const std::string &variable) const {
  int number = -1;
  return nc_inq_varid(file, variable.c_str(), &number) == NC_NOERR ? number : -1;
}

std::vector<std::size_t> NetcdfFile::shape(const std::string &variable) const {
  int n_axes = 0;
  if (find(variable) < 0)
    return {};
  require(nc_inq_varndims(file, find(variable), &n_axes), quote(variable));
  std::vector<int> axes(n_axes);
  require(nc_inq_vardimid(file, find(variable), axes.data()), quote(variable));
  std::vector<std::size_t> lengths(n_axes);
  for (int i = 0; i < n_axes; ++i)
    require(nc_inq_dimlen(file, axes[i], &lengths[i]), quote(variable));
  return lengths;
}

std::size_t NetcdfFile::size(const std::string &variable) const {
  const std::vector<std::size_t> lengths = shape(variable);
  double n = lengths.empty() ? 0 : 1;
  for (const std::size_t length : lengths)
    n *= length;
  constexpr double best_ratio = 1000; // of compression
  if (n > max_mesh_bytes / 8.0 || n > best_ratio * bytes.size())
    throw InputError(quote(variable) + " is too large, or is damaged");
  return n;
}

std::vector<double> NetcdfFile::numbers(const std::string &variable) const {
  std::vector<double> values(size(variable));
  if (!values.empty())
    require(nc_get_var_double(file, find(variable), values.data()), quote(variable));
  return values;
}

std::vector<std::string> NetcdfFile::texts(const std::string &variable) const {
  std::string characters(size(variable), 0);
  if (characters.empty())
    return {};
  require(nc_get_var_text(file, find(variable), characters.data()), quote(variable));
  const std::size_t width = shape(variable).back();
  std::vector<std::string> rows;
  for (std::size_t first = 0; first < characters.size(); first += width) {
    const std::string row = characters.substr(first, width);
    rows.push_back(trim(row.substr(0, row.find('\0'))));
  }
  return rows;
}

std::string NetcdfFile::attribute(const std::string &variable, const std::string &name) const {
  std::size_t length = 0;
  if (nc_inq_attlen(file, find(variable), name.c_str(), &length) != NC_NOERR || length > 1000)
    return "";
  std::string text(length, 0);
  require(nc_get_att_text(file, find(variable), name.c_str(), text.data()), quote(variable));
  return trim(text.substr(0, text.find('\0')));
}

} // namespace immersa
