#pragma once

#include <immersa/fluid/mesh/domain.h>

#include <functional>

namespace immersa {

/// One application of deal.II's MatrixFree to convection and viscosity, with Q2 elements and the
/// three-point Gauss-Lobatto rule, on the unrefined mesh of a domain and on one rank. Costs given
/// in this unit carry over from one machine to another.
std::function<void()> make_yardstick(const Domain &domain);

} // namespace immersa
