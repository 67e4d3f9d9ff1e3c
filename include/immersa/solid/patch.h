#pragma once

#include <immersa/solid/partition.h>

namespace immersa {

/// The quadrature points of some faces or cells, for the loads that act on them.
class Patch {
public:
  /// `selection` is in the numbers of `mesh`.
  Patch(const SolidMesh &mesh, const Selection &selection);

  /// The shape functions that do not vanish at one point.
  struct Shapes {
    std::vector<int> local_nodes;
    std::vector<double> values;
    /// On a face: derivatives along its two tangents, the first scaled by the quadrature weight.
    std::vector<std::array<double, 2>> slopes;
    int n_samples = 0; ///< of its face or cell
  };

  struct Sample {
    int cell;
    int shapes;
    double weight; ///< reference area or volume
  };

  std::vector<Sample> samples;
  std::vector<Point> positions; ///< of the samples, in the reference configuration

  const Shapes &shapes_of(const Sample &sample) const { return tables[sample.shapes]; }

  /// Calls f(node, shape value) for the nodes of a sample.
  template <typename Function>
  void for_each_node(const SolidMesh &mesh, const Sample &sample, const Function &f) const {
    const Shapes &shapes = shapes_of(sample);
    for (std::size_t a = 0; a < shapes.values.size(); ++a)
      f(mesh.nodes_of(sample.cell)[shapes.local_nodes[a]], shapes.values[a]);
  }

  /// Two deformed tangents of a face, whose cross product is the outward area of the sample.
  std::array<Point, 2> compute_tangents(const SolidPartition &part, const Sample &sample,
                                        const NodalValues &displacement) const;

  /// The integral over the patch of each node's shape function.
  std::vector<double> compute_shape_integrals(const SolidMesh &mesh) const;

  /// The share of the patch's area or volume that each node stands for. These are the diagonal of
  /// the mass matrix, scaled cell by cell: row sums would vanish or turn negative on P2.
  std::map<int, double> compute_nodal_weights(const SolidMesh &mesh) const;

private:
  std::vector<Shapes> tables;
};

/// Collective. The volume that each local node stands for; all are positive.
std::vector<double> compute_lumped_mass(const SolidPartition &part);

} // namespace immersa
