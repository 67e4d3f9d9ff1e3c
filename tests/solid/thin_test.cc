// Properties that the forces of every thin solid must have, at a deformation with no symmetry.

#include "support.h"

#include <immersa/solid/implicit/motion.h>

namespace immersa {

namespace {

Overrides within(const std::string &path, Overrides keys) {
  for (std::string &key : keys)
    key.insert(0, path);
  return keys;
}

struct Shape {
  int dim;
  Overrides keys;
};
const std::vector<Shape> shapes{
    {2, {"Shape=circle", "Radii=0.3", "Cells=60", "Center=0.5,0.5"}},
    {2, {"Shape=line", "Corners=0.1,0.2; 0.5,0.3; 0.8,0.8", "Cells=20,35"}},
    {3, {"Shape=sphere", "Radii=0.3", "Cells=10", "Center=0.5,0.5,0.5"}},
    {3,
     {"Shape=sheet", "Corners=0.2,0.2,0.5; 0.8,0.7,0.5", "Cells=7,5", "Map=x; y; z + x * y^2 / 2"}},
    {3, {"Shape=line", "Corners=0.1,0.2,0.3; 0.8,0.8,0.6", "Cells=50"}},
    {3, {"Shape=circle", "Radii=0.3", "Cells=50", "Center=0.5,0.5,0.5"}}};

std::vector<Overrides> list_materials(int dim) {
  const std::string fibers = dim == 2 ? "Fiber direction=1;2" : "Fiber direction=1;2;0.5";
  return {{"Model=surface tension", "Tension=2"},
          {"Model=neo-Hookean membrane", "Surface shear modulus=2"},
          {"Model=Skalak", "Surface shear modulus=2", "C=5"},
          {"Model=Skalak", "Surface shear modulus=1e-6", "C=1", "Bending stiffness=0.1"},
          {"Model=surface tension", "Tension=1e-6", "Bending stiffness=0.1", "Rest curvature=flat"},
          {"Model=Mooney-Rivlin", "C1=20", "C2=15", "Modulus factor=1 + x"},
          {"Model=Guccione", "C=20", "Bf=8", "Bt=2", "Bfs=4", fibers}};
}

class Specimen {
public:
  Specimen(int dim, const Overrides &keys)
      : input(make_case(dim, within("Solid s/", keys))),
        solid(input.problem.solids[0], input.problem.scales(input.problem.solids[0]),
              Communicator()) {}

  template <typename Function>
  NodalValues sample(const Function &f) const {
    NodalValues values(solid.state.displacement.size());
    for (int node = 0; node < solid.part.n_nodes(); ++node)
      solid.part.add_at_node(values, node,
                             f(solid.part.mesh.nodes[node], solid.part.global_nodes[node]));
    return values;
  }

  Point deform(const Point &X) const {
    const double z = solid.part.dim() == 3 ? 0.1 * std::sin(4 * X[0] + X[1]) : 0;
    return X + Point{0.1 * std::sin(3 * X[1] + X[2]), 0.2 * X[0] * X[1] - 0.1 * X[2], z};
  }
  NodalValues deformed() const {
    return sample([&](const Point &X, int) { return deform(X) - X; });
  }
  NodalValues direction() const {
    return sample([](const Point &, int node) {
      return Point{noise(node, 1), noise(node, 2), noise(node, 3)};
    });
  }

  NodalValues force(const NodalValues &displacement) {
    NodalValues result;
    solid.compute_force(0, displacement, result);
    return result;
  }

  double energy(const NodalValues &displacement) const {
    double sum = 0;
    for (const Elasticity::CellMeans &cell : solid.elasticity().compute_means(0, displacement))
      sum += cell.volume * cell.energy;
    for (const Force *other : solid.forces())
      sum += other->compute_energy(displacement);
    return solid.part.comm.sum(sum);
  }

  Case input;
  Solid solid;
};

NodalValues add(NodalValues a, double factor, const NodalValues &b) {
  for (std::size_t i = 0; i < a.size(); ++i)
    a[i] += factor * b[i];
  return a;
}

template <typename Check>
void for_all_thin_solids(const Check &check) {
  for (const auto &[dim, keys] : shapes)
    for (const Overrides &material : list_materials(dim)) {
      SCOPED_TRACE(concat(dim, "D, ", keys[0], ", ", join(material, ", ")));
      Specimen specimen(dim, within("Mesh/", keys) + within("Material/", material) +
                                 Overrides{"Mesh/Subdivisions=1", "Thickness=0.1"});
      check(specimen, material);
    }
}

void expect_force_from_energy(Specimen &s) {
  constexpr double small = 1e-8;
  const NodalValues u = s.deformed(), v = s.direction(), force = s.force(u);
  const double slope = (s.energy(add(u, small, v)) - s.energy(add(u, -small, v))) / (2 * small);
  const double size = std::sqrt(s.solid.part.dot(force, force));
  EXPECT_GT(size, 1e-4);
  EXPECT_NEAR(-s.solid.part.dot(force, v), slope, 1e-4 * size);
}

Overrides structure(const std::string &name, const std::string &convention) {
  Overrides keys{"Mesh/File=" + source_dir + "/tests/data/structures/" + name + ".vertex",
                 "Mesh/Convention=" + convention};
  if (convention != "IBAMR")
    keys.emplace_back("Mesh/Point spacing=0.02");
  return keys;
}

} // namespace

TEST(SolidThin, EveryMembraneIsTested) {
  for (const auto &entry : MembraneRegistry::get().entries()) {
    const std::vector<Overrides> all = list_materials(3);
    EXPECT_TRUE(std::any_of(all.begin(), all.end(), [&](const Overrides &keys) {
      return keys[0] == "Model=" + entry.name;
    })) << entry.name;
  }
}

TEST(SolidThin, ForceIsTheDerivativeOfEnergy) {
  for_all_thin_solids([](Specimen &s, const Overrides &) { expect_force_from_energy(s); });
  for (const Overrides &keys : {structure("swimmer", "IBAMR"), structure("leaf", "IB2d")}) {
    Specimen specimen(2, keys);
    expect_force_from_energy(specimen);
  }
}

TEST(SolidThin, RigidMotionChangesNothing) {
  for_all_thin_solids([](Specimen &s, const Overrides &material) {
    const auto move = [&](Point x) {
      const double c = std::cos(2.0), sine = std::sin(2.0);
      x = {c * x[0] - sine * x[1] + 1, sine * x[0] + c * x[1], x[2]};
      return s.solid.part.dim() == 2 ? x
                                     : Point{x[0], c * x[1] - sine * x[2], sine * x[1] + c * x[2]};
    };
    const double energy = s.energy(s.deformed());
    EXPECT_NEAR(s.energy(s.sample([&](const Point &X, int) { return move(s.deform(X)) - X; })),
                energy, 1e-10 * std::abs(energy));
    if (material[0] == "Model=surface tension") // which pulls even at rest
      return;
    const NodalValues force = s.force(s.sample([&](const Point &X, int) { return move(X) - X; }));
    EXPECT_LT(s.solid.part.find_largest(force),
              1e-8 * s.solid.part.find_largest(s.force(s.deformed())));
  });
}

/// At rest the tangent leaves nothing out, so it undoes a small displacement. A curved fibre's has
/// a stiffness out of its plane that its energy lacks.
TEST(SolidThin, TangentInvertsTheForce) {
  for_all_thin_solids([](Specimen &s, const Overrides &material) {
    const SolidPartition &part = s.solid.part;
    if (material.back() == "Rest curvature=flat" ||
        (part.mesh.element.is_fiber() && s.solid.model.mesh.sides.count("rim") == 0))
      return;
    Elasticity stress(s.solid.model, part);
    const std::vector<Tether> no_tethers;
    Holds none(part, no_tethers);
    const auto motion = make_elastic_motion(s.solid.model, part, stress, none);
    const NodalValues zero(s.solid.state.displacement.size()), u = add(zero, 1e-9, s.direction());
    Stiffness others;
    others.springs.assign(part.n_nodes(), 1);
    for (const Force *force : s.solid.forces())
      force->add_stiffness(zero, others.collector(part.dim()));
    ASSERT_TRUE(motion->linearize(zero, others));
    NodalValues change = add(add(u, 0.5, s.force(add(zero, -1, u))), -0.5, s.force(u));
    motion->solve(change);
    EXPECT_LT(part.find_largest(add(change, -1, u)), 1e-3 * part.find_largest(u));
  });
}

} // namespace immersa
