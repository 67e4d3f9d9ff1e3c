#pragma once

#include <immersa/fluid/mesh/cell_loop.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// The viscosity beyond the fluid's own at a squared rate of shear, 2 D : D.
template <typename Number>
Number compute_excess_viscosity(const CarreauYasuda &law, const Number &squared_rate) {
  using immersa::exp, immersa::log, std::exp, std::log;
  Number growth = positive_part(law.time * law.time * squared_rate) + 1e-300;
  if (law.a != 2)
    growth = exp(law.a / 2 * log(growth));
  return law.excess * exp((law.n - 1) / law.a * log(1 + growth));
}

/// Adds the partial integrals of the force of that viscosity, -(2 mu D, grad v). Not collective.
void add_thinning_force(const CarreauYasuda &law, const Domain &domain, const CellLoop &loop,
                        const Field &u, Field &result);

} // namespace immersa
