#pragma once

#include <immersa/solid/contact/search.h>
#include <immersa/solid/solid.h>

namespace immersa {

/// Finds the nodes of the solids that lie under a film between two surfaces.
class Films {
public:
  using Openings = std::vector<Drainage::Opening>;

  /// `start` is where the surfaces' nodes are at t = 0. The surfaces must outlive this object.
  Films(const Surfaces &all_surfaces, const std::vector<const Solid *> &solids,
        const std::vector<bool> &is_buried, const std::vector<Point> &start, double h);

  /// Collective. For each solid, from this rank's touches at the positions `x`.
  std::vector<Openings> find(const Communicator &comm, const std::vector<Touch> &touches,
                             const std::vector<Point> &x) const;

private:
  struct Link {
    int node;    ///< local in the solid
    int surface; ///< the nearest node there
  };

  const Surfaces &surfaces;
  std::vector<std::vector<Link>> layers; ///< of each solid
};

} // namespace immersa
