// Times a step and its parts beside the yardstick. doc/performance.md explains the figures.

#include "yardstick.h"

#include <immersa/base/memory.h>
#include <immersa/base/mpi_runtime.h>
#include <immersa/base/stopwatch.h>
#include <immersa/base/text.h>
#include <immersa/commands/case.h>
#include <immersa/simulation/simulation.h>

#include <boost/program_options.hpp>
#include <cstdio>
#include <iostream>

using namespace immersa;

namespace {

namespace po = boost::program_options;

/// Cook's membrane in the settings in which IBAMR was timed.
const char *const peer_case = R"(
subsection Constants
  set N = 64
end
subsection Time
  set End time = 50
end
subsection Fluid
  set Viscosity = 0.16
  subsection Mesh
    set Corners = 0, 0; 10, 10
    set Cells   = N, N
  end
end
subsection Coupling
  set Kernel = Peskin 4
end
subsection Solid membrane
  set Element = Q1
  set Volume = stabilized
  set Damping = 4.16667
  subsection Mesh
    set Corners = 2.6, 2; 7.4, 6.4; 2.6, 6.4; 7.4, 8
    set Cells   = N/2, N/2
  end
  subsection Material
    set Shear modulus = 83.3333
  end
  subsection Tether wall
    set Sides = left
  end
  subsection Traction load
    set Sides = right
    set Value = 0; 6.25 * smoothstep(t / 20)
  end
end
)";

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

template <typename Work>
double seconds_each(int n, const Work &work) {
  const Stopwatch watch;
  for (int i = 0; i < n; ++i)
    work();
  return watch.seconds() / n;
}

/// The momentum kernel against a plain a = a + s b on arrays that fit in no cache.
void compare_with_bandwidth(const Fluid &fluid) {
  Field a(1, 1 << 25), b = a, force = fluid.state.velocity;
  const double stream = 24.0 * a.n_nodes() / seconds_each(5, [&] { a.add(0.5, b); });
  std::printf("memory bandwidth     %8.1f GB/s\n", stream / 1e9);
  const double n = force.n_components() * force.n_nodes();
  Field p = fluid.state.pressure;
  const auto report = [&](const char *name, double bytes, const auto &kernel) {
    const double seconds = seconds_each(2e8 / n + 1, kernel);
    std::printf("%-20s %8.2f ns an unknown, %.1f GB/s\n", name, 1e9 * seconds / n,
                bytes / seconds / 1e9);
  };
  const FluidOperators &operators = fluid.operators;
  report("momentum kernel", 24 * n,
         [&] { operators.add_momentum(1, 1, fluid.state.velocity, force); });
  report("divergence kernel", 8 * n + 16.0 * p.n_nodes(),
         [&] { operators.add_divergence(fluid.state.velocity, p); });
  report("gradient kernel", 16 * n + 8.0 * p.n_nodes(),
         [&] { operators.add_pressure_force(1, fluid.state.pressure, force); });
}

void print_load(const System &system, const Exchange::Traffic &sent, double n_steps) {
  const Communicator &comm = system.comm;
  double solid_cells = 0, window_nodes = system.skins ? system.skins->window_size() : 0;
  for (const Body &body : system.bodies) {
    solid_cells += body.solid.part.mesh.n_cells();
    window_nodes += body.volume ? body.volume->transfer.window_size() : 0;
  }
  double most[] = {double(system.fluid->mesh.cells.size()), solid_cells, window_nodes,
                   sent.messages / n_steps, sent.bytes / n_steps / 1e3};
  comm.max(most, 5);
  if (comm.is_root())
    std::printf("most on one rank     %.0f fluid cells, %.0f solid cells, %.0f window nodes; a "
                "step sends %.0f messages, %.0f kB\n",
                most[0], most[1], most[2], most[3], most[4]);
}

void measure(Case &input, const po::variables_map &options, double memory_at_start) {
  constexpr int n_rounds = 7;
  const Communicator comm;
  const double end = input.problem.time.end;
  const Stopwatch setup;
  Simulation simulation(input.problem, comm);
  input.problem.release_meshes();
  const double setup_seconds = setup.seconds();
  const System &system = simulation.state();
  const auto step = [&] {
    if (simulation.is_at_end())
      throw RunError("the case ended before the timing did; raise End time or lower --steps");
    simulation.advance(end);
  };
  seconds_each(options["warm-up"].as<int>(), step);
  const double memory = comm.max(peak_memory());
  const double gained = comm.sum(peak_memory() - memory_at_start);
  const double held = comm.max(present_memory() - memory_at_start);

  const bool compares = comm.size() == 1 && input.problem.fluid.domain.levels == 0 &&
                        options.count("no-yardstick") == 0;
  const std::function<void()> yardstick =
      compares ? make_yardstick(input.problem.fluid.domain) : [] {};
  const int n = std::max(1, options["steps"].as<int>() / n_rounds);
  const char *names[] = {"step", "  fluid", "  coupling", "  solid", "yardstick"};
  std::vector<double> times[5];
  Exchange::traffic() = {};
  for (int round = 0; round < n_rounds; ++round) { // in turns, so that both meet the same machine
    const Timings before = system.seconds;
    times[0].push_back(seconds_each(n, step));
    times[1].push_back((system.seconds.fluid - before.fluid) / n);
    times[2].push_back((system.seconds.coupling - before.coupling) / n);
    times[3].push_back((system.seconds.solid - before.solid) / n);
    yardstick();
    times[4].push_back(seconds_each(n, yardstick));
  }

  const Fluid &fluid = *system.fluid;
  const double unknowns = fluid.mesh.n_unknowns(), dt = fluid.state.last_step,
               h = fluid.mesh.domain.min_h();
  if (comm.is_root()) {
    std::printf("%lu fluid cells, %.0f unknowns, %d rank(s), %d SIMD lanes, step size %.3g, mu dt "
                "/ (rho h^2) = %.3g\n",
                fluid.mesh.n_global_cells, unknowns, comm.size(), simd_width, dt,
                fluid.settings.viscosity * dt / (fluid.settings.density * h * h));
    for (int i = 0; i < (compares ? 5 : 4); ++i) {
      std::printf("%-12s %10.4f ms %8.2f ns an unknown", names[i], 1e3 * median(times[i]),
                  1e9 * median(times[i]) / unknowns);
      std::puts(compares
                    ? concat("   ", std::round(100 * median(times[i]) / median(times[4])) / 100,
                             " yardsticks")
                          .c_str()
                    : "");
    }
    const Projection &projection = fluid.projection();
    std::printf("pressure solver      %s, %.1f iterations a solve\n", projection.solver().name(),
                1.0 * projection.n_iterations / projection.n_solves);
    if (const BlockSolver &blocks = fluid.block_solver(); blocks.n_solves > 0)
      std::printf("block solver         %.1f iterations a step\n",
                  1.0 * blocks.n_iterations / blocks.n_solves);
    std::printf("set-up               %.3f s\npeak memory          %.0f MB on a rank; %.0f bytes "
                "an unknown above the libraries' %.0f MB\n",
                setup_seconds, memory / 1e6, gained / unknowns, memory_at_start / 1e6);
    std::printf("held while running   %.0f MB on a rank, above the libraries'\n", held / 1e6);
  }
  print_load(system, Exchange::traffic(), n * n_rounds);
  if (options.count("bandwidth") > 0 && comm.is_root())
    compare_with_bandwidth(fluid);
}

} // namespace

int main(int argc, char **argv) try {
  const MpiRuntime runtime(argc, argv);
  po::options_description description(
      "immersa-benchmark [CASE.prm] [options]\nWithout a case: Cook's membrane in IBAMR's "
      "settings, on N x N cells (--set Constants/N=128)");
  auto add = description.add_options();
  add("case", po::value<std::string>(), "the case file");
  add("set", po::value<std::vector<std::string>>()->default_value({}, ""),
      "override a key, as for immersa");
  add("steps", po::value<int>()->default_value(700), "steps to time");
  add("warm-up", po::value<int>()->default_value(100), "steps before those");
  add("no-yardstick", "skip the yardstick, which is slow to set up on large meshes");
  add("bandwidth", "compare the fluid kernels with the memory bandwidth");
  add("help", "print this text");
  po::variables_map options;
  po::store(po::command_line_parser(argc, argv)
                .options(description)
                .positional(po::positional_options_description().add("case", 1))
                .run(),
            options);
  if (options.count("help") > 0) {
    std::cout << description;
    return 0;
  }
  const auto overrides = options["set"].as<std::vector<std::string>>();
  const double memory_at_start = peak_memory();
  Case input(options.count("case") > 0
                 ? CaseFile::read(options["case"].as<std::string>(), overrides)
                 : CaseFile(peer_case, "built-in case", overrides));
  measure(input, options, memory_at_start);
} catch (const std::exception &error) {
  std::cerr << "error: " << error.what() << "\n";
  return dynamic_cast<const RunError *>(&error) ? 1 : 2;
}
