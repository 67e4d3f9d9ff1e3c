#include "support.h"

#include <immersa/input/text_file.h>

namespace immersa {

namespace {

const std::string original = read_bytes(source_dir + "/prm/cooks-membrane.prm", 1 << 20);

std::string mistakes_in(const std::string &text, const Overrides &overrides = {}) {
  return error_of<InputError>([&] { Case(CaseFile(decode_text(text), "case.prm", overrides)); });
}

std::string widen(const std::string &text, bool big_endian) {
  std::string wide = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : text)
    wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

} // namespace

TEST(InputText, MeansTheSameHoweverItIsSaved) {
  std::string upper =
      replace_all(replace_all(original, "End time", "END  TIME"), "neo-Hookean", "NEO-hookean");
  upper =
      replace_all(replace_all(upper, "subsection Fluid", "SubSection fluid"), "= left", "= Left");
  for (const std::string &text :
       {"\xef\xbb\xbf" + original, widen(original, false), widen(original, true),
        "# caf\xe9\n" + original, replace_all(original, "\n", "\r\n"),
        replace_all(original, "\n", "\r"), trim(original), replace_all(original, " ", "\t"),
        replace_all(original, " ", "\u00a0"), "# \xe9\n" + replace_all(original, " = ", "\xa0= "),
        replace_all(original, "= 0.01", "= 1.0d\u22122"),
        replace_all(original, "  set Viscosity", "# C:\\\n  set Viscosity"),
        replace_all(original, "2.6, 2; ", "2.6, 2; \\\n "), upper}) {
    const Case input(CaseFile(decode_text(text), "case.prm"));
    EXPECT_EQ(input.problem.time.end, 50);
    EXPECT_DOUBLE_EQ(input.problem.fluid.viscosity, 0.01);
    EXPECT_EQ(input.problem.solids.at(0).mesh.nodes.size(), 2401U);
    EXPECT_EQ(input.problem.solids[0].tethers.at(0).selection.faces.size(), 24U);
  }
}

TEST(InputText, FibreIsFiber) {
  const std::string path = "Solid membrane/Material/";
  EXPECT_EQ(mistakes_in(original, {path + "Model=Passive fibre", path + "Fibre modulus=1",
                                   path + "Fibre direction=1;0"}),
            "");
}

TEST(InputExpressions, FollowTheUsualRules) {
  const auto value = [](const char *text) { return Expression(text, {{"d", 2}})({1, 2, 3}, 4)[0]; };
  EXPECT_EQ(value("-d^2 + 2**3 + 1d1"), 14);
  EXPECT_EQ(value("if(x < y & z > 2 and t == 4, 7, 8)"), 7);
  EXPECT_EQ(value("smoothstep(0.5) + smoothstep(9) + smoothstep(-1)"), 1.5);
  EXPECT_DOUBLE_EQ(value("log(exp(2)) * cos (pi)"), -2);
  for (const char *wrong : {"0 < x < 1", "x = 1", "1,5", "2 3", "", "sin(", "1/0", "\"a\""})
    EXPECT_THROW(value(wrong), std::invalid_argument) << wrong;
}

TEST(InputExpressions, TakeAnyNumberButZeroAsTrue) {
  const auto value = [](const char *text) {
    return Expression(text, {{"k", 0.5}})({0.5, 0, 0}, 0)[0];
  };
  for (const char *truth :
       {"k && 1", "x && 1", "0.5 and 0.25", "k || 0", "y or 0.5", "0 && 0 || k"})
    EXPECT_EQ(value(truth), 1) << truth;
  for (const char *falsehood : {"k && 0", "y && k", "0 || y", "k < 0 || x < 0"})
    EXPECT_EQ(value(falsehood), 0) << falsehood;
}

TEST(InputExpressions, RefuseChainedComparisons) {
  const auto value = [](const char *text) { return Expression(text, {})({1.5, 0, 0}, 0)[0]; };
  for (const char *chain : {"1 < abs(x) < 2", "1 <= (x) <= 2", "2 > max(x, y) > 1", "x == y == z",
                            "if(0 < sin(x) < 1, 1, 0)"})
    EXPECT_CONTAINS(error_of<std::invalid_argument>([&] { value(chain); }), "do not chain");
  for (const char *truth : {"1 < abs(x) && abs(x) < 2", "(x > 1) * (x < 2)", "(y < 1) == (x > 1)",
                            "if(x > 1, 1, 0) > 0", "x > 1 ? y < 1 : y > 1"})
    EXPECT_EQ(value(truth), 1) << truth;
}

TEST(InputMistakes, NameTheirKeyAndCause) {
  const std::string solid = "Solid membrane/";
  const std::vector<std::pair<Overrides, std::string>> examples{
      {{"Fluid/Viscosty=1"}, "Fluid/Viscosty: unknown key; did you mean 'Viscosity'?"},
      {{"Fluids/Density=1"}, "unknown subsection; did you mean 'Fluid'?"},
      {{solid + "Tether wall/Sides=lefft"}, "no side 'lefft'; did you mean 'left'?"},
      {{solid + "Material/Model=neo-Hooke"}, "did you mean 'neo-Hookean'?"},
      {{solid + "Traction load/Value=0; tt"}, "unknown variable 'tt'; did you mean 't'?"},
      {{"Fluid/Viscosity=0,01"}, "Write decimals with a point"},
      {{"Fluid/Density=-1"}, "out of range; it must be above 0"},
      {{"Fluid/Density={1|2}"}, "braces"},
      {{solid + "Material/Numerical Poisson ratio=0.5"}, "below 0.5"},
      {{solid + "Traction load/Value=1"}, "expected 2 components"},
      {{solid + "Traction load/Where=y > 99"}, "selects nothing"},
      {{solid + "Probe tip/Point=1, 1"}, "outside the solid"},
      {{"Fluid/Probe p/Point=11, 1"}, "outside the fluid's box"},
      {{"Fluid/Mesh/Corners=0,0; 5,10"}, ") is outside the fluid's box"},
      {{solid + "Mesh/Corners=3,3; 7,3; 7,7; 3,7"}, "x varying fastest"},
      {boundary("in", "left", "velocity", "t; 0"), "net inflow"},
      {boundary("a", "left", "periodic"), "right must be too"},
      {{"Fluid/Mesh/Cells=1e5, 1e5"}, "index type"},
      {{"Fluid/Mesh/Cells=2.5, 4"}, "whole number"},
      {{"Constants/m=3"}, "no constant 'm'"},
      {{"Constants/n=N"}, "depends on itself"},
      {{solid + "Body force=1/(x-x); 0"}, "not finite"},
      {{"Solid b/Mesh/Corners=1,1;2,2", "Solid b/Mesh/Cells=1,1"}, "no Material"}};
  for (const auto &[overrides, message] : examples)
    EXPECT_CONTAINS(mistakes_in(original, overrides), message);
}

TEST(InputMistakes, AreListedTogetherWithTheirLines) {
  const std::string message = mistakes_in(
      "subsection Time\n set End time = 1\n set End time = 2\nend\nsubsection Fluid\n"
      " set Density = 0\n subsection Mesh\n set Corner = 0,0;1,1\n set Cells = 4,4\n end\nend\n");
  EXPECT_CONTAINS(message, "3 mistakes");
  EXPECT_CONTAINS(message, "case.prm:3: End time is set twice");
  EXPECT_CONTAINS(message, "case.prm:6: Fluid/Density");
  EXPECT_CONTAINS(message, "case.prm:8: Fluid/Mesh/Corner: unknown key");
}

TEST(InputLimits, AreEnforced) {
  std::string deep, wide, many_keys, long_file;
  for (int i = 0; i < 5001; ++i) {
    deep += "subsection a\n";
    wide += "subsection a " + std::to_string(i) + "\nend\n";
    many_keys += "set a" + std::to_string(i) + " = 1\n";
  }
  for (int i = 0; i < 200001; ++i)
    long_file += "set a = 1\n";
  EXPECT_CONTAINS(mistakes_in(deep), "nest 8 deep");
  EXPECT_CONTAINS(mistakes_in(wide), "5000 subsections");
  EXPECT_CONTAINS(mistakes_in(many_keys), "300 keys");
  EXPECT_CONTAINS(mistakes_in(long_file), "200000 statements");
  EXPECT_CONTAINS(mistakes_in(original, {"Fluid/Density=" + std::string(200, '(') + "1" +
                                         std::string(200, ')')}),
                  "nest 100 deep");
}

} // namespace immersa
