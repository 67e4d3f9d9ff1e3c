#pragma once

#include <immersa/base/geometry.h>
#include <immersa/fluid/mesh/field.h>

namespace immersa {

/// The nodes of a scalar Q1 or Q2 space that one rank holds: those of its cells, and those that
/// they are constrained to. They are numbered so that a row of cells meets them in sequence.
///
/// A field of values is equal on all ranks that hold a node, and obeys the constraints. A field of
/// integrals against the shape functions is *partial* as a cell loop leaves it, until assemble().
struct NodeSpace {
  /// One term of a hanging or periodic node's dependence on free nodes.
  struct Constraint {
    std::uint32_t master;
    float weight; ///< a short binary fraction, so exact
  };

  Communicator comm;
  int degree = 1;
  int nodes_per_cell = 0;
  std::vector<std::uint32_t> cell_nodes;
  std::vector<Index> positions;
  std::vector<std::uint32_t> global_numbers;
  std::vector<bool> is_owned;
  std::vector<bool> is_constrained;
  std::vector<std::uint32_t> constrained_nodes;
  std::vector<std::uint32_t> uncounted_nodes;
  std::vector<Constraint> constraints;
  std::vector<std::uint32_t> constraint_starts{0}; ///< of each constrained node, and the end
  Exchange owners_to_copies;
  std::uint64_t n_global = 0;

  std::size_t size() const { return positions.size(); }
  const std::uint32_t *nodes_of(std::size_t cell) const {
    return &cell_nodes[cell * nodes_per_cell];
  }

  /// Whether this rank speaks for the node in a sum over the unknowns.
  bool counts(std::size_t node) const { return is_owned[node] && !is_constrained[node]; }

  /// Collective. Completes partial integrals. Constrained nodes pass theirs on and become zero.
  ///
  /// With `scales`, which must be one at constrained nodes, the partial integrals are taken to be
  /// multiplied by them already, and so are the complete ones.
  void assemble(Field &integrals, const Field *scales = nullptr) const;

  /// The same with half of the messages, but complete only at the nodes that count.
  void assemble_for_owners(Field &integrals, const Field *scales = nullptr) const;

  /// Turns values into terms of a sum that assemble() completes: clears the nodes that do not
  /// count.
  void make_partial(Field &values) const;

  /// Sets the constrained nodes from their masters.
  void distribute(Field &values) const;

  /// Collective. The sum of weights * a . b over the unknowns; `weights` is zero where a node does
  /// not count.
  double dot(const Field &a, const Field &b, const Field &weights) const;
};

} // namespace immersa
