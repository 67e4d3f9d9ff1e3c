#include <immersa/base/text.h>
#include <immersa/fluid/measures.h>
#include <immersa/simulation/advice/advice.h>
#include <immersa/simulation/advice/diagnosis.h>
#include <immersa/simulation/control/step_control.h>

namespace immersa {

namespace {

/// An open side that lets energy in unchecked, and has done so or has the fastest flow near it.
std::optional<std::string> blame_backflow(const System &system) {
  const FluidSettings &fluid = system.problem.fluid;
  const Domain &domain = fluid.domain;
  const Point fastest = locate_max_speed(*system.fluid);
  const bool has_admitted = system.comm.sum(system.ledger.sums.admitted) > 0;
  int nearest = -1;
  double least = has_admitted ? infinity : 2;
  fluid.for_each_condition([&](int s, const Side &side) {
    const double wall = s % 2 ? domain.box.upper[s / 2] : domain.box.lower[s / 2];
    const double cells = std::abs(fastest[s / 2] - wall) / domain.cell_widths(0)[s / 2];
    if (side.is_open() && side.admits_energy(true) && cells < least) {
      least = cells;
      nearest = s;
    }
  });
  if (nearest < 0)
    return {};
  return concat("The likely cause is fluid that enters through the side ", side_names[nearest],
                ". Set its Backflow stabilization to auto.");
}

std::string blame_solid(const Problem &problem) {
  bool is_weak = false, is_unmodified = false;
  for (const SolidModel &solid : problem.solids)
    for (const Material &material : solid.materials) {
      is_weak |= !solid.has_exact_volume && material.needs_positive_volume() &&
                 material.poisson_ratio < 0.49;
      is_unmodified |= material.formulation == Formulation::unmodified_invariants;
    }
  return concat(
      "The likely cause is a load that the solid cannot bear. Check the loads against its "
      "moduli, and ramp them or refine both meshes",
      is_weak ? "; or raise the Numerical Poisson ratio" : "",
      is_unmodified ? "; or use modified invariants" : "", ".");
}

} // namespace

std::string diagnose(const System &system, Symptom symptom, bool has_retried,
                     const std::optional<Overstep> &overstep) {
  const Problem &problem = system.problem;
  const TimeSettings &time = problem.time;
  const std::string smaller = "Try Step size = auto, or a smaller step.";
  if (const double limit = elastic_step_limit(system); time.step && *time.step > limit)
    return concat("The likely cause is the step: the solids were stable below about ", limit,
                  " at the start. ", smaller);
  const bool overstepped_at_once = overstep && overstep->time == 0;
  if (const auto advice = blame_backflow(system); advice && !overstepped_at_once)
    return *advice;
  const bool is_of_solid = symptom == Symptom::inverted_cell || symptom == Symptom::oscillation ||
                           symptom == Symptom::no_motion;
  if (time.step && overstep && (overstepped_at_once || !is_of_solid))
    return concat("The likely cause is the step: the flow was stable below about ", overstep->limit,
                  " at t = ", overstep->time, ". ", smaller);
  if (time.step)
    return (is_of_solid ? "The solid may have stiffened beyond what the step allows. " : "") +
           smaller;

  const std::string tried = has_retried ? "Smaller steps did not help. " : "";
  if (symptom == Symptom::inverted_cell || symptom == Symptom::no_motion)
    return tried + blame_solid(problem);
  if (symptom == Symptom::oscillation)
    return tried + "The likely cause is a solid that stiffens without bound. Check its law and "
                   "loads, or refine its mesh.";
  if (symptom == Symptom::no_convergence)
    return tried + "The likely cause is the viscous solver. Use cells of about equal sides, or a "
                   "lower Maximum step size.";
  const std::vector<std::string> distortions = describe_distortions(system);
  return tried +
         "The likely cause is a load or a boundary value that is far too large or grows without "
         "bound. Check their values and units." +
         (distortions.empty() ? "" : " If they are right, a mesh has tangled: " + distortions[0]);
}

} // namespace immersa
