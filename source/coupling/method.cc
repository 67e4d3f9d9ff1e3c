#include <immersa/coupling/method.h>

namespace immersa {

CouplingSettings read_coupling(const Section &section) {
  const CouplingRegistry &methods = CouplingRegistry::get();
  const KernelRegistry &kernels = KernelRegistry::get();
  const std::string method = section.choice(
      {"Method", "kernel",
       "A delta kernel on staggered moments of the velocity, the fluid's own Q2 basis, or that "
       "with its divergence taken out."},
      methods.names("kernel"));
  const char *usual = "composite B-spline 4-3";
  const std::unique_ptr<Kernel> kernel = kernels.make(section.choice(
      {"Kernel", usual, "For Method = kernel. The composite ones hold the volume best."},
      kernels.names(usual)));
  for (DeltaFunction *function : {&kernel->normal, &kernel->tangential})
    if (function->width < 2 || function->width > DeltaFunction::max_width || !function->evaluate)
      section.reject("Kernel", "a kernel needs two functions with widths from 2 to 6");
  const std::string points =
      section.choice({"Points", "quadrature",
                      "Where the solid meets the fluid: Gauss points at most h/2 apart (h/4 for "
                      "divergence-free coupling), or the "
                      "nodes with a lumped mass, which is cheaper."},
                     {"quadrature", "nodes"});
  return {methods.make(method, *kernel), points == "nodes"};
}

} // namespace immersa
