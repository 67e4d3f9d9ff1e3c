#pragma once

#include <immersa/fluid/operators/passes.h>
#include <immersa/problem/beat.h>
#include <immersa/problem/instruments.h>
#include <immersa/problem/meter.h>
#include <immersa/problem/method_choice.h>
#include <immersa/problem/scalar.h>
#include <immersa/solid/box_sides.h>
#include <immersa/solid/solid.h>

namespace immersa {

/// The `Time` subsection, checked.
struct TimeSettings {
  /// The CFL number that is stable at every cell Reynolds number.
  static constexpr double safe_cfl = Passes::least_cfl;

  Section section;
  double end = 1;
  std::optional<double> step; ///< nothing for auto
  double max_step = infinity;
  std::optional<double> cfl; ///< nothing for auto
  std::optional<double> steady_tolerance, periodic_tolerance;
  double resolution = 1; ///< the case's, which divides the steps

  /// For what must be set up before the run has shown what step it takes.
  double guess_step() const { return step.value_or(std::min(max_step, end / 500 / resolution)); }
};

/// Points that the fluid carries along.
struct TracerSeeds {
  std::string name;
  std::vector<Point> points;
};

struct FluidProbe {
  std::string name;
  Point point;
};

/// The physics and the numerics of a case, the same on every rank.
struct Problem {
  TimeSettings time;
  FluidSettings fluid;
  CouplingSettings coupling;
  std::vector<SolidModel> solids;
  std::vector<CouplingSettings> couplings; ///< of each solid
  bool has_fitted_meshes = false;          ///< see EarlierChoices
  std::vector<TracerSeeds> tracers;
  std::vector<ScalarSettings> scalars;

  std::vector<FluidProbe> probes;
  std::vector<Meter> meters;
  std::vector<Variable> variables;
  std::vector<Beat> beats;
  std::vector<Instrument> instruments; ///< that expressions read
  BoxSides sides;
  FlowEstimate flow; ///< with the solids' tethers and weights; zero if there is no solid

  SolidScales scales(const SolidModel &solid) const;

  /// Once a simulation is set up, each rank needs only its own part of the solids. No other
  /// simulation can be made of the problem after this.
  void release_meshes();
};

/// Without `needs_fluid`, a case that has no `Fluid` subsection is accepted.
Problem read_problem(const Section &root, bool needs_fluid = true,
                     const EarlierChoices &earlier = {});

} // namespace immersa
