#include "yardstick.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

namespace immersa {

namespace {

template <int dim>
class Yardstick {
public:
  explicit Yardstick(const Domain &domain) {
    dealii::Point<dim> lower, upper;
    for (int d = 0; d < dim; ++d) {
      lower[d] = domain.box.lower[d];
      upper[d] = domain.box.upper[d];
    }
    const std::vector<unsigned int> cells(domain.cells.begin(), domain.cells.begin() + dim);
    dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, cells, lower, upper);
    dofs.reinit(triangulation);
    dofs.distribute_dofs(dealii::FESystem<dim>(dealii::FE_Q<dim>(2), dim));
    constraints.close();
    typename MatrixFree::AdditionalData options;
    options.tasks_parallel_scheme = MatrixFree::AdditionalData::none;
    data.reinit(dealii::MappingQ1<dim>(), dofs, constraints, dealii::QGaussLobatto<1>(3), options);
    data.initialize_dof_vector(velocity);
    data.initialize_dof_vector(force);
    for (unsigned int i = 0; i < velocity.size(); ++i)
      velocity[i] = std::sin(i);
  }

  void apply() { data.cell_loop(&Yardstick::apply_to_cells, this, force, velocity, true); }

private:
  using MatrixFree = dealii::MatrixFree<dim, double>;
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  void apply_to_cells(const MatrixFree &, Vector &result, const Vector &u,
                      const std::pair<unsigned int, unsigned int> &cells) const {
    const auto both = dealii::EvaluationFlags::values | dealii::EvaluationFlags::gradients;
    dealii::FEEvaluation<dim, 2, 3, dim> phi(data);
    for (unsigned int cell = cells.first; cell < cells.second; ++cell) {
      phi.reinit(cell);
      phi.gather_evaluate(u, both);
      for (unsigned int q = 0; q < phi.n_q_points; ++q) {
        const auto gradient = phi.get_gradient(q);
        phi.submit_value(gradient * phi.get_value(q), q);
        phi.submit_gradient(0.01 * gradient, q);
      }
      phi.integrate_scatter(both, result);
    }
  }

  dealii::Triangulation<dim> triangulation;
  dealii::DoFHandler<dim> dofs;
  dealii::AffineConstraints<double> constraints;
  MatrixFree data;
  Vector velocity, force;
};

} // namespace

std::function<void()> make_yardstick(const Domain &domain) {
  if (domain.dim == 2)
    return [yardstick = std::make_shared<Yardstick<2>>(domain)] { yardstick->apply(); };
  return [yardstick = std::make_shared<Yardstick<3>>(domain)] { yardstick->apply(); };
}

} // namespace immersa
