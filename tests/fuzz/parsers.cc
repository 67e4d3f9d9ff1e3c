// A libFuzzer target for the parsers of case files, tables and meshes; scripts/fuzz builds and runs
// it. Any input may be refused, but only with an InputError.

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/case_file.h>
#include <immersa/input/columns.h>
#include <immersa/input/symbols.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/conversion.h>
#include <immersa/mesh/formats/mesh_file.h>
#include <immersa/mesh/formats/point_files.h>
#include <immersa/mesh/thin/cutting.h>
#include <immersa/mesh/thin/holes.h>

using namespace immersa;

namespace {

void read_everything(const Section &section) {
  section.number({"Density", "1", ""}, positive);
  section.number_or_default({"Step size", "auto", ""}, positive);
  section.choice({"Type", "slip", ""}, {"slip", "no slip"});
  section.counts({"Cells", "", ""}, 1);
  section.points({"Corners", "", ""});
  section.vector_field({"Value", "0", ""})({1, 2, 3}, 4);
  section.paths({"File", "", ""});
  for (const char *kind : {"Time", "Fluid", "Mesh", "Solid", "Boundary", "Traction"})
    for (const Section &inner : section.named(kind, true))
      read_everything(inner);
}

void read_mesh(const std::string &bytes, int dim) {
  SolidMesh mesh = parse_mesh(bytes, dim);
  if (mesh.is_of_facets) {
    cut_off(mesh, 0, 0.3, 1);
    mend_holes(mesh, Holes::fill, {{-9, -9, -9}, {0.3, 9, 9}});
  }
  convert_mesh(mesh, Element(dim, true, 2));
}

/// The bytes serve as each of a structure's files in turn.
void read_structure(const std::string &bytes, const char *ending, int dim, bool is_ib2d) {
  std::map<std::string, std::string> files{{ending, bytes}};
  files.emplace(".vertex", "4\n0 0 0\n1 0 0\n1 1 0\n1 1 0\n");
  parse_point_files("fuzz", files, dim, {is_ib2d, is_ib2d});
}

template <typename Work>
void allow_refusal(const Work &work) try {
  work();
} catch (const InputError &) {
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  const std::string bytes(data, data + size);
  for (const int dim : {2, 3})
    allow_refusal([&] { read_mesh(bytes, dim); });
  for (const char *ending : {".vertex", ".spring", ".beam", ".target"})
    for (const int kind : {0, 1, 2})
      allow_refusal([&] { read_structure(bytes, ending, kind == 2 ? 3 : 2, kind == 1); });
  for (const char *second : {"2", "flow"})
    allow_refusal([&] { parse_columns(decode_text(bytes), {"1", second}); });
  allow_refusal([&] {
    const std::string text = decode_text(bytes);
    if (text.find('/') != std::string::npos && lowercase(text).find("include") != std::string::npos)
      return; // the fuzzer is to open no file outside its own folder
    const CaseFile file(text, "fuzz.prm");
    read_variables(file.root(), 1);
    read_everything(file.root());
    file.to_prm();
    file.throw_if_mistaken();
  });
  return 0;
}
