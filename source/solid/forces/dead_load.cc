#include <immersa/base/text.h>
#include <immersa/solid/forces/dead_load.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

/// A traction or a body force, per reference area or volume.
class DeadLoad : public Force {
public:
  struct Settings {
    Settings(Selection where, Expression field)
        : selection(std::move(where)), value(std::move(field)) {}
    Settings(const Section &section, const SolidMesh &mesh)
        : selection(read_faces(section, mesh)),
          value(section.vector_field({"Value", required, "Force per reference area."})) {
      check_finite(section, "Value", value, mesh, selection);
    }

    Selection selection;
    Expression value;
  };

  DeadLoad(const Settings &load, const SolidPartition &partition)
      : part(partition), patch(part.mesh, part.restrict(load.selection)),
        value(load.value, patch.positions), is_uniform(!load.value.varies_in_space()),
        nodes(nodes_of(part.mesh, part.restrict(load.selection))),
        shape_integrals(patch.compute_shape_integrals(part.mesh)), nodal_force(part.n_nodes()) {
    integrate();
  }

  void add_force(double time, const NodalValues &, NodalValues &force) override {
    if (value.set_time(time))
      integrate();
    for (const int node : nodes)
      part.add_at_node(force, node, nodal_force[node]);
  }

  std::vector<const SampledField *> fields() const override { return {&value}; }

private:
  void integrate() {
    for (const int node : nodes)
      nodal_force[node] = is_uniform ? shape_integrals[node] * value[0] : Point{};
    for (std::size_t i = 0; !is_uniform && i < patch.samples.size(); ++i)
      patch.for_each_node(part.mesh, patch.samples[i], [&](int node, double shape) {
        nodal_force[node] += patch.samples[i].weight * shape * value[i];
      });
  }

  const SolidPartition &part;
  Patch patch;
  SampledField value;
  bool is_uniform;
  std::vector<int> nodes;
  std::vector<double> shape_integrals; ///< by local node
  std::vector<Point> nodal_force;      ///< by local node
};

const bool registered = register_force<DeadLoad>("Traction");

ForceModel to_model(const DeadLoad::Settings &load) {
  return [load](const SolidPartition &part) { return std::make_unique<DeadLoad>(load, part); };
}

} // namespace

std::optional<ForceModel> read_body_force(const Section &solid, const SolidMesh &mesh) {
  const DeadLoad::Settings load(
      all_cells(mesh), solid.vector_field({"Body force", "0", "Force per reference volume."}));
  if (load.value.is_zero())
    return {};
  check_finite(solid, "Body force", load.value, mesh, load.selection);
  return to_model(load);
}

ForceModel make_body_force(const SolidMesh &mesh, const Point &for_each_volume) {
  const auto &[x, y, z] = for_each_volume;
  return to_model(
      {all_cells(mesh), Expression(join({exact_text(x), exact_text(y), exact_text(z)}, ";"), {})});
}

} // namespace immersa
