#pragma once

#include <immersa/coupling/surface/crowding.h>
#include <immersa/coupling/surface/drift.h>
#include <immersa/coupling/surface/lumen.h>
#include <immersa/coupling/surface/skin_layout.h>

namespace immersa {

/// Joins solids to the fluid at their wetted surfaces; doc/method.md has the equations. A step
/// calls the first five functions in their order. Collective throughout.
class SurfaceCoupling {
public:
  /// The solids are implicit, and must still have their meshes. They, the fluid's settings and the
  /// sides must outlive the coupling.
  SurfaceCoupling(std::vector<Solid *> coupled, const FluidSettings &fluid_settings,
                  const BoxSides &box_sides, double end_time, const Communicator &communicator);
  SurfaceCoupling(const SurfaceCoupling &) = delete;
  SurfaceCoupling &operator=(const SurfaceCoupling &) = delete;

  /// Moves the skins to where the solids are expected in the middle of a step, and adds their last
  /// tractions to the fluid's force. Returns whether the skins were cut anew.
  bool spread_last_tractions(Fluid &fluid, double time, double dt);
  /// Turns the predicted velocity into the conditions that the solids are to be solved under.
  void aim(Fluid &fluid, const Fluid::Prediction &prediction);

  // Then the solids are solved, with these.
  Attachment &attachment(const Solid &solid) { return layout->members[number_of(solid)]; }
  Border &border() { return *layout->border; }

  /// Finds the tractions for the solids' trial positions, and the fluid's answer to their change.
  /// Returns false if that answer shows the mobility to be out of date. It has then been measured
  /// again, and the solids must be solved again.
  bool respond(Fluid &fluid);
  /// Takes the tractions on. Returns this rank's part of the work on the fluid, from the middle of
  /// the last step to the middle of this one.
  double accept();

  /// How much more energy than they took the skins can give back. Their tractions build up as those
  /// of springs do, which soften under load as the step grows. And the pressures work on what the
  /// smooth pressures miss of the ports' flows. Not collective.
  double allowance() const { return state.softening + state.missed_work; }

  /// This rank's part of the work on the fluid since the middle of the last step.
  double work_ahead() const { return comm.is_root() ? state.work_ahead : 0; }
  /// How fast the fluid slid along the skins in the last step since their shear had yet to catch
  /// up, as a root mean square. Not collective.
  double shear_lag() const;

  /// How fast the fluid passed through the skins in the last step, on average. Not collective.
  double mean_seepage() const;
  /// The volume that slips through a solid's skin in a unit of time. Not collective.
  double slip_through(const Solid &solid) const { return state.slips[number_of(solid)]; }
  /// As the skin counts them. Not collective.
  int number_of(const Solid &solid) const { return numbers.at(&solid); }
  /// The traction along each patch on the fluid, with that of its pins. Not collective.
  std::vector<Point> compute_shears() const;
  /// The jump across each patch: the pressure before it, less that behind it.
  const std::vector<double> &pressures() const { return state.pressures; }
  /// Where the solids now are.
  Skin::Places locate_surfaces() const;

  /// Whether the solids are a vessel whose ends are all rims. Not collective.
  bool is_vessel() const;

  /// Where the solids now are; nothing unless they are such a vessel.
  std::optional<Lumen> find_lumen() const;

  /// Whether no skin ever moves.
  bool stands_still() const { return is_fixed; }

  const Skin &skin() const { return layout->skin; }
  std::size_t window_size() const { return transfer.window_size(); }

  /// To call when the fluid's mesh or velocity has been replaced.
  void forget_fluid();

  /// To call when its boundaries have changed.
  void forget_mobility() { state.mobility.for_hats.step = 0; }
  /// To call at the start, and when the state has been replaced. If that has no tractions for these
  /// skins, the solids' paths start anew at `time`.
  void restore(double time);

  /// Names the state for snapshots and checkpoints; see simulation/state/state.h.
  template <typename Self, typename Visitor>
  static void visit_state(Self &self, Visitor &visitor) {
    visitor.value("skins", self.state);
    for (std::size_t s = 0; s < self.solids.size(); ++s)
      visitor.on_nodes(
          "skin of " + self.solids[s]->model.name(), self.solids[s]->part,
          std::vector{&self.cut_at[s], &self.interiors[s].density, &self.interiors[s].moments});
  }

private:
  /// The same on all ranks.
  struct State {
    double fingerprint = 0;        ///< of the layout
    std::vector<int> absent;       ///< the solids that had left when it was made
    bool has_tractions = false;    ///< false until a step has been taken
    std::vector<double> pressures; ///< of the patches, on the fluid
    std::vector<Point> tractions;  ///< of the grips
    Crowding crowding;
    Mobility mobility;
    double caution = 1; ///< a factor on it, since it has underrated a step even when new
    /// The fluid's after the last step, at the patches as they were; empty if they were others.
    std::vector<double> last_fluxes;
    std::vector<Point> last_velocities;
    double work_ahead = 0;
    double compliance = 0; ///< of a lone patch in the last step
    double softening = 0, missed_work = 0;
    std::vector<double> slips;
    Drift drift;

    template <typename Self, typename Function>
    static void for_each_member(Self &self, const Function &f) {
      f("fingerprint", self.fingerprint);
      f("absent", self.absent);
      f("has_tractions", self.has_tractions);
      f("pressures", self.pressures);
      f("tractions", self.tractions);
      f("crowding", self.crowding);
      f("mobility", self.mobility);

      f("caution", self.caution);
      f("last_fluxes", self.last_fluxes);
      f("last_velocities", self.last_velocities);
      f("work_ahead", self.work_ahead);
      f("compliance", self.compliance);
      f("softening", self.softening);
      f("missed_work", self.missed_work);
      f("slips", self.slips);
      f("drift", self.drift);
    }
  };

  /// The step that is under way.
  struct Step {
    double middle = 0, dt = 0, rate = 0;
    double span = 0;                    ///< since the middle of the last one
    std::vector<double> areas, weights; ///< of the grips
    std::vector<double> normal_weights; ///< of the patches' pressures
    GripMotion last_motion;
    SkinValues loads, changes;            ///< the last ones, and how they change
    SkinValues before, predicted, answer; ///< the fluid's velocity, and its answer to the changes
    SkinValues advance;                   ///< what half a step of the skin's motion adds to those
    Fluid::Prediction prediction;
    GripLaw law;
    double mobility = 0; ///< of a lone patch
    bool has_grown_cautious = false;
    std::vector<double> pressures, fluxes;
    std::vector<Point> tractions;
  };

  SkinLayout::Input input() { return {settings, sides, solids, surfaces, interiors, comm}; }

  // In skin_upkeep.cc.
  void lay_out();
  void cut_anew(const SkinLayout::Displacements &displacements);
  void survey();
  void follow_solids(const FluidMesh &mesh, bool &is_cut_anew);
  void start_afresh(Fluid &fluid);
  void update_mobility(Fluid &fluid, bool is_stale);

  void set_laws(const Fluid &fluid);
  void find_tractions();
  void note_allowance();
  double sum_squares(const std::vector<double> &pressures, const std::vector<Point> &forces) const;
  double compare_with_mobility(const Fluid::Response &response) const;

  std::vector<Solid *> solids;
  std::map<const Solid *, int> numbers;
  const FluidSettings &settings;
  const BoxSides &sides;
  Communicator comm;
  std::vector<WettedSurface> surfaces;
  bool is_fixed; ///< no solid ever moves

  State state;
  std::vector<NodalValues> cut_at; ///< the displacements that the layout was made for
  std::vector<Interior::State> interiors;

  std::unique_ptr<SkinLayout> layout;
  SkinTransfer transfer;
  bool is_placed = false;
  Step step;
};

} // namespace immersa
