#pragma once

#include <immersa/equilibrium/supports.h>
#include <immersa/linear/trilinos_matrix.h>

namespace immersa {

/// Fully incompressible elasticity in displacement and pressure, on one solid.
///
/// The pressure is linear and continuous within each material. Beside a linear displacement it is
/// stabilized, after Hughes, Franca and Balestra (1986). A state has width() values a node: the
/// displacement, then a pressure for each material.
class MixedForm {
public:
  /// The arguments must outlive the form.
  MixedForm(const SolidModel &solid, const SolidPartition &partition,
            const Supports &solid_supports, double end_time);

  int width() const { return part.dim() + model.materials.size(); }

  /// The global number of each entry of a state, or -1 if it is held or unused.
  const std::vector<int> &unknowns() const { return numbers; }
  int n_unknowns() const { return n_global; }

  struct System {
    NodalValues residual; ///< complete; at held entries it is the support's force
    MatrixRows tangent;
    bool is_valid = true; ///< no cell is inverted and all is finite
  };

  /// Collective. At a `fraction` of the loads. The residual includes the linear effect of `jump`,
  /// a change of the held entries.
  System linearize(const NodalValues &state, const NodalValues &jump, double fraction);

  NodalValues displacement_of(const NodalValues &state) const;

  /// The mean of each local cell.
  std::vector<double> pressures_of(const NodalValues &state) const;

private:
  /// A cell's residual and tangent, over its displacements and then its pressures.
  struct Local {
    std::vector<int> entries; ///< of the state
    std::vector<double> residual, tangent;
  };

  bool is_free(int global_cell) const;
  Local start_cell(int cell) const;
  bool integrate_cell(int cell, const NodalValues &state, double fraction, Local &local) const;
  void add_forces(const NodalValues &state, const NodalValues &jump, double fraction,
                  System &system);
  void scatter(const Local &local, const NodalValues &jump, System &system) const;

  const SolidModel &model;
  const SolidPartition &part;
  const Supports &supports;
  double end;
  Quadrature rule;
  ShapeTable shapes, hats;
  std::vector<int> numbers;
  int n_global = 0;
  std::vector<std::unique_ptr<Force>> forces;
};

} // namespace immersa
