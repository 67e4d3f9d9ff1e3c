#include <immersa/coupling/volume/method.h>

namespace immersa {

void CouplingSettings::set_method(const std::string &method_name) {
  name = method_name;
  method = CouplingRegistry::get().make(name, kernel);
}

CouplingSettings read_coupling(const Section &section) {
  const std::string method = section.choice(
      {"Method", "auto",
       "A delta kernel on staggered moments of the velocity, the fluid's own Q2 basis, or that "
       "with its divergence taken out, which couples at the surface. auto is the last, but [a "
       "kernel](choosing.md#what-auto-does) for a stabilized solid and a structure of points."},
      CouplingRegistry::get().names("auto"));
  const KernelRegistry &kernels = KernelRegistry::get();
  const std::string kernel = section.choice(
      {"Kernel", "auto",
       "For Method = kernel, which any other value implies. auto is composite B-spline 4-3; the "
       "composite ones hold the volume best."},
      kernels.names("auto"));
  CouplingSettings settings;
  settings.kernel = *kernels.make(kernel == "auto" ? "composite B-spline 4-3" : kernel);
  for (const DeltaFunction *function : {&settings.kernel.normal, &settings.kernel.tangential})
    if (function->width < 2 || function->width > DeltaFunction::max_width || !function->evaluate)
      section.reject("Kernel", "a kernel needs two functions with widths from 2 to 6");
  settings.nodal_points =
      section.choice(
          {"Points", "quadrature",
           "Where a solid without a skin meets the fluid: Gauss points at most h/2 apart (h/4 for "
           "divergence-free coupling), or the nodes with a lumped mass, which is cheaper."},
          {"quadrature", "nodes"}) == "nodes";
  if (method != "auto")
    settings.set_method(method);
  else if (kernel != "auto" || settings.nodal_points) {
    settings.set_method(kernel_method);
    settings.reason = kernel != "auto" ? "the case sets Kernel" : "the points are the nodes";
  }
  return settings;
}

} // namespace immersa
