// The flat tables against deal.II's FEValues, on curved cells.

#include "mesh/measures.h"

#include <deal.II/base/quadrature.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe_field.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/vector.h>

namespace immersa {

namespace {

Point bend(const Point &p, int dim) {
  return {2 * p[0] + 0.3 * p[1] * p[1] + 0.1 * p[2], p[1] + 0.2 * p[0] * (p[1] + p[0]),
          dim == 3 ? 1.5 * p[2] + 0.1 * p[0] * p[2] : 0};
}

template <int dim>
Point from_dealii(const dealii::Point<dim> &p) {
  return {p[0], p[1], dim == 3 ? p[dim - 1] : 0};
}

template <int dim>
dealii::Quadrature<dim> to_dealii(const Quadrature &rule) {
  std::vector<dealii::Point<dim>> points(rule.size());
  for (int q = 0; q < rule.size(); ++q)
    for (int d = 0; d < dim; ++d)
      points[q][d] = rule.points[q][d];
  return {points, rule.weights};
}

template <int dim>
void compare(const dealii::FiniteElement<dim> &fe) {
  SCOPED_TRACE(fe.get_name());
  SolidMesh mesh{Element(dim, fe.reference_cell().is_simplex(), fe.degree)};
  const Element &element = mesh.element;
  for (const Point &node : element.nodes) {
    mesh.cell_nodes.push_back(mesh.nodes.size());
    mesh.nodes.push_back(bend(node, dim));
  }

  dealii::Triangulation<dim> grid;
  dealii::GridGenerator::reference_cell(grid, fe.reference_cell());
  const dealii::FESystem<dim> vector_fe(fe, dim);
  dealii::DoFHandler<dim> dofs(grid);
  dofs.distribute_dofs(vector_fe);
  dealii::Vector<double> positions(dofs.n_dofs());
  std::vector<dealii::types::global_dof_index> numbers(dofs.n_dofs());
  dofs.begin_active()->get_dof_indices(numbers);
  for (unsigned int i = 0; i < dofs.n_dofs(); ++i)
    positions[numbers[i]] = bend(from_dealii(vector_fe.unit_support_point(i)),
                                 dim)[vector_fe.system_to_component_index(i).first];
  const dealii::MappingFEField<dim> mapping(dofs, positions);

  const Quadrature rule = element.quadrature();
  dealii::FEValues<dim> values(mapping, fe, to_dealii<dim>(rule),
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_quadrature_points | dealii::update_JxW_values);
  values.reinit(grid.begin_active());
  const ShapeTable table = element.tabulate(rule.points);
  const Patch patch(mesh, all_cells(mesh));
  for (int q = 0; q < rule.size(); ++q) {
    EXPECT_LT(norm(mesh.position(0, table, q) - from_dealii(values.quadrature_point(q))), 1e-13);
    EXPECT_NEAR(patch.samples[q].weight, values.JxW(q), 1e-13);
    const Tensor<double> G = mesh.jacobian(0, table, q);
    for (int a = 0; a < element.n_nodes(); ++a) {
      const int i = element.shape_numbers[a];
      EXPECT_NEAR(table.values[q * table.n_nodes + a], values.shape_value(i, q), 1e-13);
      const Point gradient = from_dealii(dealii::Point<dim>(values.shape_grad(i, q)));
      for (int d = 0; d < dim; ++d) {
        Point axis{};
        axis[d] = 1;
        EXPECT_NEAR(table.gradients[q * table.n_nodes + a][d], dot(gradient, G * axis), 1e-12);
      }
    }
  }

  // By Gauss's theorem the faces enclose the cell's volume, if each is whole and looks outwards.
  double enclosed = 0;
  for (int f = 0; f < int(element.faces.size()); ++f) {
    const Quadrature on_face = element.face_quadrature(f);
    const ShapeTable shapes = element.tabulate(on_face.points);
    const auto &tangents = element.faces[f].tangents;
    for (int q = 0; q < on_face.size(); ++q) {
      const Tensor<double> G = mesh.jacobian(0, shapes, q);
      enclosed += on_face.weights[q] / dim *
                  dot(mesh.position(0, shapes, q), cross(G * tangents[0], G * tangents[1]));
    }
  }
  EXPECT_NEAR(enclosed, measure(mesh, all_cells(mesh)).first, 1e-12);
}

/// One flat cell of a triangulation of lower dimension than its space.
template <int dim, int space_dim>
void compare_thin(const dealii::FiniteElement<dim, space_dim> &fe) {
  SCOPED_TRACE(fe.get_name());
  SolidMesh mesh{Element(dim, true, 1, space_dim)};
  dealii::Triangulation<dim, space_dim> grid;
  dealii::GridGenerator::reference_cell(grid, fe.reference_cell());
  for (int a = 0; a <= dim; ++a) {
    mesh.cell_nodes.push_back(a);
    mesh.nodes.push_back(bend(mesh.element.nodes[a] + Point{0.2, 0.3, 0.5}, space_dim));
    for (int d = 0; d < space_dim; ++d)
      grid.begin_active()->vertex(a)[d] = mesh.nodes[a][d];
  }
  const Quadrature rule = mesh.element.quadrature();
  dealii::FEValues<dim, space_dim> values(
      fe.reference_cell().template get_default_linear_mapping<dim, space_dim>(), fe,
      to_dealii<dim>(rule), dealii::update_gradients | dealii::update_JxW_values);
  values.reinit(grid.begin_active());
  const ShapeTable table = mesh.element.tabulate(rule.points);
  const Patch patch(mesh, all_cells(mesh));
  for (int q = 0; q < rule.size(); ++q) {
    EXPECT_NEAR(patch.samples[q].weight, values.JxW(q), 1e-13);
    for (int a = 0; a <= dim; ++a)
      EXPECT_LT(norm(inverse_transpose(mesh.jacobian(0, table, q)) *
                         table.gradients[q * table.n_nodes + a] -
                     from_dealii(dealii::Point<space_dim>(values.shape_grad(a, q)))),
                1e-12);
  }
}

} // namespace

TEST(MeshTables, OfThinCellsAgreeWithFEValues) {
  compare_thin(dealii::FE_Q<1, 2>(1));
  compare_thin(dealii::FE_Q<1, 3>(1));
  compare_thin(dealii::FE_SimplexP<2, 3>(1));
}

TEST(MeshTables, AgreeWithFEValues) {
  for (const int degree : {1, 2}) {
    compare(dealii::FE_Q<2>(degree));
    compare(dealii::FE_Q<3>(degree));
    compare(dealii::FE_SimplexP<2>(degree));
    compare(dealii::FE_SimplexP<3>(degree));
  }
}

} // namespace immersa
