#pragma once

#include <immersa/coupling/surface/mobility.h>
#include <immersa/coupling/surface/wetted_faces.h>
#include <immersa/solid/implicit/motion.h>

#include <memory>

namespace immersa {

/// The small dense system that borders the solids' equations in a step. Its unknowns z are the
/// changes of the smooth pressures, of the openings' pressures and of the sources' flows. It asks
/// that
///
///     V + A z = W
///
/// for each hat, where V is the flux that the fluid was predicted to have, A its mobility, and W
/// the volume that the solids sweep in a unit of time; and that the circuits and valves hold.
/// Collective throughout.
class Border {
public:
  using Unknowns = std::vector<double>;

  struct Member {
    WettedFaces *faces;
    Motion *motion; ///< null for a driven body
  };
  /// The skin, the hats and the members must outlive the border.
  Border(const Skin &whole, const SmoothPressures &smooth, std::vector<Member> all_members,
         const FluidSettings &fluid_settings, const Communicator &communicator);
  ~Border();

  /// What is known of a step before the solids have moved. The lists are for the patches.
  struct Step {
    const Mobility &mobility;
    double growth;     ///< see Mobility::find_growth_for_hats()
    double of_patches; ///< the mobility that the springs are made for
    double rate;       ///< the derivative of a velocity at the end of the step by the new position
    const std::vector<double> &areas, &weights;
    const std::vector<double> &slips;        ///< W - V, if the solids moved as in the last step
    const std::vector<double> &spring_slips; ///< the same, as the patches' springs take it
    const Fluid::Prediction &prediction;
  };
  void begin(const Step &step);

  std::size_t size() const;
  /// What is left of the patches' pressures once the hats have taken what they can. Not collective.
  std::vector<double> find_rough_part(std::vector<double> of_patches,
                                      const std::vector<double> &areas) const;
  /// Puts the smooth pressures on the faces, before their forces are found. Not collective.
  void apply(const Unknowns &z);
  /// The same for the driven bodies, which need them only for their reactions.
  void apply_to_driven();
  /// After those forces have been found.
  Unknowns compute_residual() const;
  /// After the solids' tangents have been taken.
  void linearize();
  /// Turns the residuals of the members, and then its own, into the changes that they ask for.
  void solve(std::vector<Unknowns> &residuals);

  /// Opens or shuts the first valve that contradicts the last unknowns (Murty 1974). Returns
  /// whether there was one; the step must then be solved again.
  bool switch_valve();

  // At the last unknowns.
  const std::vector<double> &smooth_pressures() const { return pressures; }
  std::vector<double> port_changes() const;
  const Fluid::Prediction &ports() const { return solved; }
  /// The power that the mobility predicts for the unknowns, as a force on their own answer.
  double predict_power() const;

private:
  struct Matrices;

  /// For a flux through each patch: the hats' sums, and then those of flux over weight.
  std::vector<double> weigh_twice(const std::vector<double> &fluxes) const;
  void assemble();
  void factor(const std::vector<bool> &is_locked);

  const Skin &skin;
  const SmoothPressures &hats;
  std::vector<Member> members;
  const FluidSettings &fluid;
  Communicator comm;
  std::unique_ptr<Matrices> dense;

  double rate = 0;
  std::vector<double> weights, pressures;
  Fluid::Prediction predicted, solved;
  int n_switches = 0;
};

} // namespace immersa
