#pragma once

#include <string_view>

namespace immersa {

/// Throws InputError if the header of a file in one of netCDF's own layouts counts more than it
/// holds. The library trusts those counts, and would crash or fill the memory.
void check_netcdf_header(std::string_view bytes);

} // namespace immersa
