#pragma once

#include <memory>

namespace immersa {

/// Keeps MPI and p4est running, with one thread a rank, for as long as it lives.
class MpiRuntime {
public:
  MpiRuntime(int &argc, char **&argv);

  /// The rank that mpirun or srun has given this process, or -1 without one. Needs no MPI.
  static int launcher_rank();

private:
  std::shared_ptr<void> libraries;
};

} // namespace immersa
