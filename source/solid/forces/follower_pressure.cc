#include <immersa/solid/forces/force.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

/// A pressure that follows the deformed faces.
class FollowerPressure : public Force {
public:
  struct Settings {
    Settings(const Section &section, const SolidMesh &mesh)
        : faces(read_surface(section, mesh)),
          value(section.scalar_field({"Value", required, "Pressure on the deformed faces."})) {
      check_finite(section, "Value", value, mesh, faces);
    }

    Selection faces;
    Expression value;
  };

  FollowerPressure(const Settings &settings, const SolidPartition &partition)
      : part(partition), patch(part.mesh, part.restrict(settings.faces)),
        pressure(settings.value, patch.positions) {}

  void add_force(double time, const NodalValues &displacement, NodalValues &force) override {
    pressure.set_time(time);
    for (std::size_t i = 0; i < patch.samples.size(); ++i) {
      const auto tangents = patch.compute_tangents(part, patch.samples[i], displacement);
      const Point push = -pressure[i][0] * cross(tangents[0], tangents[1]);
      patch.for_each_node(part.mesh, patch.samples[i], [&](int node, double shape) {
        part.add_at_node(force, node, shape * push);
      });
    }
  }

  void add_stiffness(const NodalValues &displacement, const AddStiffness &add) const override {
    const int dim = part.dim();
    for (std::size_t i = 0; i < patch.samples.size(); ++i) {
      const Patch::Sample &sample = patch.samples[i];
      const Patch::Shapes &face = patch.shapes_of(sample);
      const auto tangents = patch.compute_tangents(part, sample, displacement);
      std::vector<int> nodes;
      patch.for_each_node(part.mesh, sample, [&](int node, double) { nodes.push_back(node); });

      const int size = dim * nodes.size();
      std::vector<double> matrix(size * size);
      for (int column = 0; column < size; ++column) {
        Point axis{};
        axis[column % dim] = pressure[i][0];
        const auto &slope = face.slopes[column / dim];
        const Point change =
            slope[0] * cross(axis, tangents[1]) + slope[1] * cross(tangents[0], axis);
        for (int row = 0; row < size; ++row)
          matrix[row * size + column] = face.values[row / dim] * change[row % dim];
      }
      add(nodes, matrix);
    }
  }

  std::vector<const SampledField *> fields() const override { return {&pressure}; }

private:
  const SolidPartition &part;
  Patch patch;
  SampledField pressure;
};

const bool registered = register_force<FollowerPressure>("Pressure");

} // namespace

} // namespace immersa
