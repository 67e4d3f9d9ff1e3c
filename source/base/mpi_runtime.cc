#include <immersa/base/mpi_runtime.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace immersa {

int MpiRuntime::launcher_rank() {
  for (const char *name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"})
    if (const char *rank = std::getenv(name))
      return std::atoi(rank);
  const char *rank = std::getenv("SLURM_STEP_ID") ? std::getenv("SLURM_PROCID") : nullptr;
  return rank ? std::atoi(rank) : -1;
}

MpiRuntime::MpiRuntime(int &argc, char **&argv) {
  // Started without a launcher, Open MPI would spend a good part of a second on a helper daemon
  // and on probing networks that one rank never uses.
  if (launcher_rank() < 0) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  // The libraries would read our options as their own, so they see the program's name alone.
  int n_arguments = std::min(argc, 1);
  libraries = std::make_shared<dealii::Utilities::MPI::MPI_InitFinalize>(n_arguments, argv, 1);
}

} // namespace immersa
