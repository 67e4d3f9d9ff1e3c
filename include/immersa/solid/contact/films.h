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
        const std::vector<bool> &is_buried, const std::vector<Point> &start, double cell_width);

  /// Collective. For each solid, from this rank's touches at the positions `x`.
  std::vector<Openings> find(const Communicator &comm, const std::vector<Touch> &touches,
                             const std::vector<Point> &x) const;

private:
  double find_width(const Touch &touch, const std::vector<Point> &x) const;

  struct Link {
    int node;    ///< local in the solid
    int surface; ///< the nearest node there
  };

  const Surfaces &surfaces;
  std::vector<std::vector<Link>> layers; ///< of each solid

  /// The joint that starts nearest to a node of a surface.
  struct Root {
    int node = -1;
    double distance = infinity;
    bool is_buried = false;
  };
  std::vector<Root> roots;
  double h;
};

} // namespace immersa
