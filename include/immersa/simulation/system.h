#pragma once

#include <immersa/contact/contact.h>
#include <immersa/coupling/surface/surface_coupling.h>
#include <immersa/coupling/surface/surroundings.h>
#include <immersa/linear/newton.h>
#include <immersa/simulation/body.h>
#include <immersa/simulation/clock.h>
#include <immersa/simulation/monitors/ledger.h>
#include <immersa/simulation/scalars/scalars.h>

#include <deque>

namespace immersa {

/// Wall seconds by part.
struct Timings {
  double fluid = 0, coupling = 0, solid = 0, regrid = 0, scalars = 0;
};

/// Everything that evolves in a run.
struct System {
  const Problem &problem;
  Communicator comm;
  FluidSettings fluid_settings{}; ///< the problem's, with the clock's walls
  std::unique_ptr<Fluid> fluid{};
  std::deque<Body> bodies{};
  std::optional<SurfaceCoupling> skins{}; ///< if any solid has one
  std::optional<Contact> contact{};
  Newton skin_newton{}, tie_newton{};
  std::vector<std::vector<Point>> tracers{};
  Scalars scalars{problem.scalars};
  std::vector<Beat::State> beats{};
  std::vector<LoadCurve> loads{};
  Clock clock{};
  Ledger ledger{};
  Timings seconds{};
  /// How each meter reads the pressure, if neither it nor any skin moves.
  mutable std::map<const Meter *, std::vector<Surroundings::Extrapolation>> meter_plans{};

  const SurfaceCoupling *find_skins() const { return skins ? &*skins : nullptr; }

  /// Collective. To call once the fluid or the state has been replaced.
  void attach_scalars() { scalars.attach(*fluid, find_skins(), clock.time); }
};

} // namespace immersa
