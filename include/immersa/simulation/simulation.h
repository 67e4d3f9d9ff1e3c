#pragma once

#include <immersa/simulation/checkpoint.h>
#include <immersa/simulation/watchdog.h>

namespace immersa {

/// A run in time. It keeps the mesh on the solids and the step stable. Collective throughout.
class Simulation {
public:
  /// At t = 0, or where a checkpoint left off. `problem` must outlive the simulation.
  Simulation(const Problem &problem, const Communicator &comm,
             std::optional<Checkpoint> start = {});

  const System &state() const { return system; }
  double time() const { return system.clock.time; }
  bool is_at_end() const { return time() >= system.problem.time.end; }
  bool is_steady() const { return steady; }

  /// Takes one step towards `target`, and returns "". If an automatic step went unstable, it goes
  /// back to an earlier time instead and returns why. Throws RunError when that cannot help.
  std::string advance(double target);

private:
  /// A state to roll back to.
  struct Snapshot {
    Fluid::State fluid;
    std::vector<Solid::State> solids;
    std::vector<NodalValues> meshed_displacements;
    std::vector<std::vector<Index>> rules;
    std::vector<std::vector<Point>> tracers;
    Clock clock;
  };

  void take_snapshot();
  void roll_back();
  std::string advice() const;

  System system;
  Watchdog watchdog;
  Snapshot snapshot;
  int n_retries = 0;
  double failure_time = 0;
  bool steady = false;
};

} // namespace immersa
