#include <immersa/base/mpi_runtime.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace immersa {

MpiRuntime::MpiRuntime(int &argc, char **&argv) {
  // Started without a launcher, Open MPI would spend a good part of a second on a helper daemon
  // and on probing networks that one rank never uses.
  const bool launched = std::getenv("OMPI_COMM_WORLD_SIZE") || std::getenv("PMIX_RANK") ||
                        std::getenv("PMI_RANK") || std::getenv("SLURM_STEP_ID");
  if (!launched) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  // The libraries would read our options as their own, so they see the program's name alone.
  int n_arguments = std::min(argc, 1);
  libraries = std::make_shared<dealii::Utilities::MPI::MPI_InitFinalize>(n_arguments, argv, 1);
}

} // namespace immersa
