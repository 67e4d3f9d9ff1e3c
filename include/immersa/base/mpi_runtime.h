#pragma once

#include <memory>

namespace immersa {

/// Keeps MPI and deal.II's libraries running, with one thread a rank, for as long as it lives.
class MpiRuntime {
public:
  MpiRuntime(int &argc, char **&argv);

private:
  std::shared_ptr<void> libraries;
};

} // namespace immersa
