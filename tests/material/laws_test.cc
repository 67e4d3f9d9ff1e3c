// Properties that every law must have in every formulation, at seeded random deformations.

#include "support.h"

#include <random>

namespace immersa {

namespace {

const std::map<std::string, Overrides> examples{
    {"neo-Hookean", {"Shear modulus=3"}},
    {"Mooney-Rivlin", {"C1=2", "C2=1.5"}},
    {"standard reinforcing", {"GT=1", "GL=4", "EL=30", "Fiber direction=1;2;-1"}},
    {"passive fiber", {"Shear modulus=1", "Fiber modulus=7", "Fiber direction=1;2;-1"}},
    {"active fiber",
     {"Shear modulus=1", "Fiber modulus=7", "Fiber direction=1;2;-1", "Rest length=0.8"}},
    {"fiber spring", {"Fiber modulus=2", "Fiber direction=1;2;-1"}},
    {"Guccione", {"C=2", "Bf=8", "Bt=2", "Bfs=4", "Fiber direction=1;2;-1"}},
    {"Holzapfel-Gasser-Ogden",
     {"Shear modulus=1", "K1=5", "K2=1.5", "Dispersion=0.1", "Fiber direction=1;2;-1",
      "Second fiber direction=1;0;2"}},
    {"Holzapfel-Ogden",
     {"A=1", "B=2", "Af=5", "Bf=1.5", "As=2", "Bs=1", "Afs=0.7", "Bfs=3", "Fiber direction=1;2;-1",
      "Sheet direction=1;0;1"}}};

using Matrix = Tensor<double>;

struct Specimen {
  Specimen(const std::string &model, const std::string &formulation,
           const Overrides &changes = {}) {
    const CaseFile file("", "test.prm",
                        Overrides{"Dimension=3", "Model=" + model, "Formulation=" + formulation} +
                            examples.at(model) + changes);
    material = read_material(file.root(), {});
    file.throw_if_mistaken();
    material.evaluate_fields({}, 0, fields);
    std::transform(fields, fields + 8, simd_fields, broadcast);
  }

  static Tensor<Simd> widen(const Matrix &F) {
    return make_tensor<Simd>([&](int i, int j) { return broadcast(F[i][j]); });
  }

  Matrix stress(const Matrix &F) const {
    const Tensor<Simd> wide = widen(F);
    Tensor<Simd> P;
    material.law->compute_stress(material.formulation, 1, &wide, simd_fields, &P);
    return make_tensor<double>([&](int i, int j) { return P[i][j][simd_width - 1]; });
  }

  double energy(const Matrix &F) const {
    return material.law->compute_energy(material.formulation, widen(F), simd_fields)[0];
  }

  Material material;
  double fields[8] = {};
  Simd simd_fields[8];
};

double size(const Matrix &A) {
  return std::sqrt(contract(A, A));
}

Matrix random_matrix(std::mt19937 &random, double amplitude) {
  return make_tensor<double>(
      [&](int, int) { return amplitude * (2.0 * random() / std::mt19937::max() - 1); });
}

/// Calls check(specimen, formulation, F, random generator).
template <typename Check>
void for_all_laws(const Check &check) {
  for (const auto &law : LawRegistry::get().entries())
    for (const std::string formulation :
         {"modified invariants", "unmodified invariants", "deviatoric projection"}) {
      SCOPED_TRACE(law.name + ", " + formulation);
      const Specimen specimen(law.name, formulation);
      std::mt19937 random(2020);
      for (int i = 0; i < 25; ++i)
        check(specimen, law.name, formulation, identity<double>() + random_matrix(random, 0.25),
              random);
    }
}

} // namespace

TEST(MaterialLaws, StressIsTheDerivativeOfTheEnergy) {
  for_all_laws([](const Specimen &law, auto &, auto &formulation, const Matrix &F, auto &random) {
    if (formulation == "deviatoric projection")
      return; // it has no energy
    const Matrix direction = random_matrix(random, 1), P = law.stress(F);
    const double slope =
        (law.energy(F + 1e-6 * direction) - law.energy(F - 1e-6 * direction)) / 2e-6;
    EXPECT_NEAR(contract(P, direction), slope, 1e-7 * size(P));
  });
}

TEST(MaterialLaws, TangentIsTheDerivativeOfTheStress) {
  for_all_laws([](const Specimen &law, auto &, auto &, const Matrix &F, auto &random) {
    const Linearization tangent =
        law.material.law->linearize(law.material.formulation, F, law.fields);
    const Matrix direction = random_matrix(random, 1);
    const Matrix change =
        1 / 2e-6 * (law.stress(F + 1e-6 * direction) - law.stress(F - 1e-6 * direction));
    EXPECT_LT(size(tangent.stress - law.stress(F)), 1e-12 * size(tangent.stress));
    const Matrix predicted = make_tensor<double>(
        [&](int i, int j) { return contract(tangent.derivative[i][j], direction); });
    EXPECT_LT(size(predicted - change), 1e-7 * size(change));
  });
}

TEST(MaterialLaws, AreFrameIndifferentWithASymmetricCauchyStress) {
  for_all_laws([](const Specimen &law, auto &, auto &, const Matrix &F, auto &random) {
    const Matrix A = random_matrix(random, 1), W = A - transpose(A), I = identity<double>();
    const Matrix Q = (I + W) * transpose(inverse_transpose(I - W)); // Cayley's rotation
    const Matrix P = law.stress(F), kirchhoff = P * transpose(F);
    EXPECT_LT(size(law.stress(Q * F) - Q * P), 1e-11 * size(P));
    EXPECT_NEAR(law.energy(Q * F), law.energy(F), 1e-11 * size(P));
    EXPECT_LT(size(kirchhoff - transpose(kirchhoff)), 1e-12 * size(P));
  });
}

TEST(MaterialLaws, IsotropicCauchyStressIsTracelessUnlessUnmodified) {
  const std::map<std::string, Overrides> without_fibers{
      {"neo-Hookean", {}},
      {"Mooney-Rivlin", {}},
      {"standard reinforcing", {"GL=1", "EL=3"}},
      {"passive fiber", {"Fiber modulus=0"}},
      {"active fiber", {"Fiber modulus=0"}},
      {"Holzapfel-Gasser-Ogden", {"K1=0"}},
      {"Holzapfel-Ogden", {"Af=0", "As=0", "Afs=0"}}};
  for_all_laws([&](const Specimen &, auto &model, auto &formulation, const Matrix &F, auto &) {
    if (model == "fiber spring" || model == "Guccione")
      return; // it has no isotropic part
    const Matrix P = Specimen(model, formulation, without_fibers.at(model)).stress(F);
    EXPECT_EQ(std::abs(contract(P, F)) < 1e-12 * size(P), formulation != "unmodified invariants");
  });
}

TEST(MaterialLaws, NeoHookeanHasThePapersClosedForms) {
  const Matrix F{{{1.2, 0.3, 0}, {-0.1, 0.7, 0.2}, {0, 0.1, 1.1}}};
  const Matrix deviator = 3 * (F - contract(F, F) / 3 * inverse_transpose(F));
  EXPECT_LT(size(Specimen("neo-Hookean", "unmodified invariants").stress(F) - 3 * F), 1e-14);
  EXPECT_LT(size(Specimen("neo-Hookean", "deviatoric projection").stress(F) - deviator), 1e-14);
  EXPECT_LT(size(Specimen("neo-Hookean", "modified invariants").stress(F) -
                 std::pow(determinant(F), -2.0 / 3) * deviator),
            1e-14);
}

TEST(MaterialLaws, TissuesHaveTheirPublishedEnergies) {
  const Matrix F{{{1.2, 0.3, 0}, {-0.1, 0.8, 0.2}, {0, 0.1, 1.1}}};
  const Matrix C = transpose(F) * F, E = 0.5 * (C - identity<double>());
  const double Q = 8 * E[0][0] * E[0][0] +
                   2 * (E[1][1] * E[1][1] + E[2][2] * E[2][2] + 2 * E[1][2] * E[1][2]) +
                   2 * 4 * (E[0][1] * E[0][1] + E[0][2] * E[0][2]);
  EXPECT_NEAR(Specimen("Guccione", "auto", {"Fiber direction=2;0;0"}).energy(F), std::exp(Q) - 1,
              1e-13);
  // The second family is shortened, and bears nothing.
  const double e = 0.1 * trace(C) + 0.7 * C[0][0] - 1;
  EXPECT_NEAR(Specimen("Holzapfel-Gasser-Ogden", "unmodified invariants",
                       {"Fiber direction=1;0;0", "Second fiber direction=0;1;0"})
                  .energy(F),
              (trace(C) - 3) / 2 + 5.0 / 3 * (std::exp(1.5 * e * e) - 1), 1e-13);
}

TEST(MaterialStabilization, FollowsTheNumericalPoissonRatio) {
  const auto kappa = [](const char *model, const std::string &nu) {
    return Specimen(model, "modified invariants", {"Numerical Poisson ratio=" + nu})
        .material.bulk_modulus;
  };
  EXPECT_EQ(kappa("neo-Hookean", "-1"), 0);
  EXPECT_NEAR(kappa("neo-Hookean", "auto"), 14, 1e-12);
  EXPECT_NEAR(kappa("Mooney-Rivlin", "0"), 14.0 / 3, 1e-12);
  EXPECT_NEAR(kappa("passive fiber", "0.25"), 35.0 / 3, 1e-12);
}

} // namespace immersa
