// The SIMD operators against plain loops over deal.II's FEValues.

#include "fluid/meshes.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

namespace immersa {

namespace {

struct Results {
  Field momentum, diffusion, divergence, gradient;
};

constexpr double density = 1.3, viscosity = 0.7;

/// Moves each node's imbalance to the cell's vertices, in sweeps along the axes in every order, and
/// adds the force of the fluxes that do so.
void add_balancing(int dim, const std::vector<double> &imbalance, const std::uint32_t *nodes,
                   const Field &u, Field &force) {
  std::array<int, 3> axes{0, 1, 2};
  const double n_orders = dim == 2 ? 2 : 6;
  do {
    std::vector<double> left = imbalance;
    for (int sweep = 0; sweep < dim; ++sweep)
      for (int middle = 0; middle < power(3, dim); ++middle) {
        if (unflatten(middle, 3)[axes[sweep]] != 1)
          continue;
        const double flux = std::exchange(left[middle], 0) / 2;
        for (const int end : {middle - power(3, axes[sweep]), middle + power(3, axes[sweep])}) {
          left[end] += flux;
          for (int c = 0; c < dim; ++c) {
            force[c][nodes[end]] -= flux / n_orders * u[c][nodes[middle]];
            force[c][nodes[middle]] += flux / n_orders * u[c][nodes[end]];
          }
        }
      }
  } while (std::next_permutation(axes.begin(), axes.begin() + dim));
}

template <int dim>
void assemble_level(const FluidMesh &mesh, int level, const Field &u, const Field &p,
                    Results &results) {
  const Point h = mesh.domain.cell_widths(level);
  dealii::Point<dim> corner;
  for (int d = 0; d < dim; ++d)
    corner[d] = h[d];
  dealii::Triangulation<dim> one_cell;
  dealii::GridGenerator::hyper_rectangle(one_cell, {}, corner);
  const dealii::FE_Q<dim> q2(2), q1(1);
  const auto flags = dealii::update_values | dealii::update_gradients | dealii::update_JxW_values;
  // B is exact with any rule of this order, so it is checked with another than the product's.
  dealii::FEValues<dim> lobatto(q2, dealii::QGaussLobatto<dim>(3), flags),
      gauss(q2, dealii::QGauss<dim>(3), flags), hats(q1, dealii::QGauss<dim>(3), flags);
  for (auto *values : {&lobatto, &gauss, &hats})
    values->reinit(one_cell.begin_active());
  const std::vector<unsigned int> shape_of = q2.get_poly_space_numbering_inverse();

  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell),
                        *corners = mesh.pressure.nodes_of(cell);
    if (mesh.cells[cell].level != level)
      continue;
    std::vector<double> imbalance; // the points are the nodes, in the same order
    for (unsigned int q = 0; q < lobatto.n_quadrature_points; ++q) {
      dealii::Tensor<1, dim> value;
      dealii::Tensor<2, dim> gradient;
      double divergence = 0, pressure = 0;
      for (unsigned int a = 0; a < q2.dofs_per_cell; ++a)
        for (int c = 0; c < dim; ++c) {
          value[c] += u[c][nodes[a]] * lobatto.shape_value(shape_of[a], q);
          gradient[c] += u[c][nodes[a]] * lobatto.shape_grad(shape_of[a], q);
          divergence += u[c][nodes[a]] * gauss.shape_grad(shape_of[a], q)[c];
        }
      imbalance.push_back(density / 2 * trace(gradient) * lobatto.JxW(q));
      for (unsigned int a = 0; a < q1.dofs_per_cell; ++a) {
        pressure += p[0][corners[a]] * hats.shape_value(a, q);
        results.divergence[0][corners[a]] += divergence * hats.shape_value(a, q) * hats.JxW(q);
      }
      for (unsigned int a = 0; a < q2.dofs_per_cell; ++a)
        for (int c = 0; c < dim; ++c) {
          const auto slope = lobatto.shape_grad(shape_of[a], q);
          const double viscous = viscosity * gradient[c] * slope;
          const double convective = density / 2 *
                                    (gradient[c] * value * lobatto.shape_value(shape_of[a], q) -
                                     value[c] * (value * slope));
          results.diffusion[c][nodes[a]] -= viscous * lobatto.JxW(q);
          results.momentum[c][nodes[a]] -= (viscous + convective) * lobatto.JxW(q);
          results.gradient[c][nodes[a]] +=
              pressure * gauss.shape_grad(shape_of[a], q)[c] * gauss.JxW(q);
        }
    }
    add_balancing(dim, imbalance, nodes, u, results.momentum);
  }
}

} // namespace

TEST(FluidOperators, EqualPlainlyAssembledOnes) {
  for (const int dim : {2, 3})
    for (const int levels : {0, 2}) {
      const Case input = make_case(dim, odd_box(dim, levels));
      const Dictionary refined = some_refinement(input.problem.fluid.domain);
      const FluidMesh mesh(input.problem.fluid.domain, Communicator(), &refined);
      EXPECT_EQ(mesh.comm.any(!mesh.velocity.constraints.empty()), levels > 0);
      const FluidOperators operators(mesh);
      const Field u = noisy_field(mesh.velocity, dim, 1), p = noisy_field(mesh.pressure, 1, 2),
                  zero(dim, u.n_nodes());
      Results plain{zero, zero, Field(1, p.n_nodes()), zero}, simd = plain;
      for (int level = 0; level <= levels; ++level)
        (dim == 2 ? assemble_level<2> : assemble_level<3>)(mesh, level, u, p, plain);
      operators.add_momentum(density, viscosity, u, simd.momentum);
      operators.add_diffusion(viscosity, u, simd.diffusion);
      operators.add_divergence(u, simd.divergence);
      operators.add_pressure_force(1, p, simd.gradient);
      for (const auto part :
           {&Results::momentum, &Results::diffusion, &Results::divergence, &Results::gradient})
        EXPECT_LT(distance(simd.*part, plain.*part), 1e-13 * max_norm(plain.*part))
            << dim << "D, " << levels << " levels";
    }
}

} // namespace immersa
