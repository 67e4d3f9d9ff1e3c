#pragma once

#include <immersa/base/geometry.h>

#include <vector>

namespace immersa {

/// What joins the points of a structure. Stiffnesses give forces on the points.
struct Network {
  /// Its energy is stiffness / 2 (length - rest_length)^(exponent + 1).
  struct Spring {
    std::array<int, 2> nodes;
    double stiffness, rest_length, exponent;
  };
  /// With a and b the vectors from each node to the next, its energy is stiffness / 2 times the
  /// square of b - a - rest; or if it `turns`, of (b x a).z - rest.z.
  struct Beam {
    std::array<int, 3> nodes;
    double stiffness;
    Point rest;
    bool turns;
  };
  struct Target {
    int node;
    double stiffness, damping;
  };

  std::vector<Spring> springs;
  std::vector<Beam> beams;
  std::vector<Target> targets;
};

} // namespace immersa
