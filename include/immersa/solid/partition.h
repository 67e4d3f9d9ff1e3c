#pragma once

#include <immersa/base/exchange.h>
#include <immersa/mesh/selection.h>

namespace immersa {

/// Values at the local nodes of a solid, with the components of a node side by side. Ranks that
/// share a node hold equal values.
using NodalValues = std::vector<double>;

/// The cells of a solid that one rank works on, with all their nodes and those that they reach. It
/// may be empty.
class SolidPartition {
public:
  /// Cuts the solid by recursive bisection, with no communication. A small solid goes to fewer
  /// ranks, counted from `first_rank`. Each of `twins` shares its values with the node that it is
  /// mapped to, as the ranks do that share a node.
  SolidPartition(const SolidMesh &whole, const Communicator &communicator, int first_rank = 0,
                 const std::map<int, int> &twins = {});

  Communicator comm;
  SolidMesh mesh;                ///< in local numbers, with its arrays but no sets
  std::vector<int> global_cells; ///< sorted
  std::vector<int> global_nodes; ///< sorted
  std::vector<int> value_keys;   ///< the same, but for a twin the node whose values it has
  std::vector<bool> owns_node;   ///< true for one holder of each key
  bool has_twins = false;        ///< on any rank
  int n_parts = 1;               ///< ranks that have cells

  int dim() const { return mesh.dim(); }
  int n_nodes() const { return mesh.nodes.size(); }

  /// The local number of a cell or a node, or -1.
  int local_cell(int global) const;
  int local_node(int global) const;

  /// This rank's share, in local numbers.
  Selection restrict(const Selection &global) const;

  Point at_node(const NodalValues &vector, int node) const {
    const double *v = &vector[std::size_t(node) * dim()];
    return {v[0], v[1], dim() == 3 ? v[2] : 0};
  }

  void add_at_node(NodalValues &vector, int node, const Point &value) const {
    for (int d = 0; d < dim(); ++d)
      vector[std::size_t(node) * dim() + d] += value[d];
  }

  /// Collective. Completes sums over cells at the nodes that ranks share.
  void sum_shared(double *values, int n_components) const {
    immersa::sum_shared(owners_to_copies, interleaved(values, n_components));
  }

  /// Collective. The sum over all nodes of a . b.
  double dot(const NodalValues &a, const NodalValues &b) const { return comm.sum(own_dot(a, b)); }

  /// This rank's part of it.
  double own_dot(const NodalValues &a, const NodalValues &b) const;

  /// Collective. The greatest length of a node's vector.
  double find_largest(const NodalValues &vector) const;

  /// Collective. A vector field at a point given in global numbers.
  Point evaluate(const NodalValues &vector, const CellPoint &point) const;

private:
  Exchange owners_to_copies;
};

} // namespace immersa
