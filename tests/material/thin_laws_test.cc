// Properties of the laws of thin solids, as forces on whole meshes, are in solid/thin_test.cc.
// These are their values, against the closed forms.

#include "support.h"

namespace immersa {

namespace {

/// The force for each reference width or fibre, along x, at two stretches.
double find_tension(const Overrides &keys, const ThinSection &section, double along,
                    double across) {
  const CaseFile file("", "test.prm", Overrides{"Dimension=3"} + keys);
  const Material material = read_material(file.root(), {}, section);
  file.throw_if_mistaken();
  Tensor<double> F{};
  F[0][0] = along;
  F[1][1] = across;
  return material.law->linearize(material.formulation, F, nullptr).stress[0][0];
}

} // namespace

TEST(MaterialThin, MembranesHaveTheirPublishedTensions) {
  const double a = 1.3, b = 0.9, J = a * b;
  const ThinSection surface{false, {}};
  EXPECT_NEAR(find_tension({"Model=surface tension", "Tension=7"}, surface, a, b) / b, 7, 1e-12);
  EXPECT_NEAR(
      find_tension({"Model=neo-Hookean membrane", "Surface shear modulus=2"}, surface, a, b) / b,
      2 / J * (a * a - 1 / (J * J)), 1e-12);
  EXPECT_NEAR(find_tension({"Model=Skalak", "Surface shear modulus=2", "C=5"}, surface, a, b) / b,
              2 / J * (a * a * (a * a - 1) + 5 * J * J * (J * J - 1)), 1e-12);
}

TEST(MaterialThin, BulkLawsAreInPlaneOrUniaxialStress) {
  const double a = 1.3, b = 0.9, c = 1 / (a * b);
  const Overrides rubber{"Model=Mooney-Rivlin", "C1=2", "C2=1.5"};
  EXPECT_NEAR(find_tension(rubber, {false, 0.1}, a, b),
              0.1 * 2 * (a - c * c / a) * (2 + 1.5 * b * b), 1e-12);
  EXPECT_NEAR(find_tension(rubber, {true, 0.1}, a, 0),
              pi / 4 * 0.01 * 2 * (a - 1 / (a * a)) * (2 + 1.5 / a), 1e-12);
}

} // namespace immersa
