#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/hdf5_file.h>

#include <hdf5.h>

namespace immersa {

namespace {

/// Releases an identifier of any kind.
struct Handle {
  explicit Handle(hid_t identifier) : id(identifier) {}
  ~Handle() {
    if (id >= 0)
      H5Idec_ref(id);
  }
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;

  const hid_t id;
};

} // namespace

Hdf5File::Hdf5File(std::string content) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); // our message is enough
  static int n_opened = 0;                     // the library takes files of one name to be one
  ++n_opened;
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access.id, 1 << 20, false);
  if (!content.empty() && H5Pset_file_image(access.id, content.data(), content.size()) >= 0)
    file = H5Fopen(concat("mesh in memory ", n_opened).c_str(), H5F_ACC_RDONLY, access.id);
  if (file < 0)
    throw InputError("it is not an HDF5 file, or is damaged");
}

Hdf5File::~Hdf5File() {
  H5Fclose(file);
}

std::vector<double> Hdf5File::read(const std::string &path) const {
  const Handle dataset(H5Dopen2(file, path.c_str(), H5P_DEFAULT));
  if (dataset.id < 0)
    throw InputError("it has no dataset " + quote(path));
  const Handle space(H5Dget_space(dataset.id));
  const hssize_t n = H5Sget_simple_extent_npoints(space.id);
  if (n < 0 || n > hssize_t(max_mesh_bytes / sizeof(double)))
    throw InputError("the dataset " + quote(path) + " is too large");
  std::vector<double> values(n);
  if (n > 0 &&
      H5Dread(dataset.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0)
    throw InputError("the dataset " + quote(path) + " does not hold numbers, or is damaged");
  return values;
}

} // namespace immersa
