// The part of Elasticity for a solid whose mesh is not its unloaded shape.
#include <immersa/solid/elasticity.h>
#include <immersa/solid/thin/tangents.h>

namespace immersa {

namespace {

SolidMesh displace(const SolidPartition &part, const NodalValues &displacement) {
  SolidMesh moved{part.mesh.element, part.mesh.nodes, part.mesh.cell_nodes};
  for (int node = 0; node < part.n_nodes(); ++node)
    moved.nodes[node] += part.at_node(displacement, node);
  return moved;
}

} // namespace

bool Elasticity::set_unloaded(const NodalValues &displacement) {
  to_unloaded.assign(displacement.begin(),
                     displacement.begin() + std::ptrdiff_t(part.n_nodes()) * part.dim());
  const SolidMesh moved = displace(part, displacement);
  bool is_valid = true;
  for (Batch &batch : batches) {
    const std::vector<Tensor<Simd>> jacobians = compute_jacobians(moved, batch.cells, shapes);
    set_geometry(jacobians, batch);
    batch.prestrain = compute_jacobians(part.mesh, batch.cells, shapes);
    for (int q = 0; q < rule.size(); ++q) {
      batch.prestrain[q] = batch.prestrain[q] * transpose(inverse_transpose(jacobians[q]));
      for (int lane = 0; lane < batch.cells.n_lanes; ++lane)
        is_valid = is_valid && weight(batch, q)[lane] > 0;
    }
    if (!batch.fields.empty())
      evaluate_fields(batch, field_time, true);
  }
  return is_valid;
}

/// Each cell is strained as the displacement would to the first order, and turned by none of it.
double Elasticity::add_prestrain(const NodalValues &displacement, double most) {
  const SolidMesh moved = displace(part, displacement);
  std::vector<Tensor<Simd>> strains;
  double largest = 0;
  for (const Batch &batch : batches) {
    const Tensor<Simd> G = compute_jacobians(part.mesh, batch.cells, shapes)[0];
    const Tensor<Simd> P = project_on_tangents(G, part.mesh.element);
    const Tensor<Simd> H = P * (compute_jacobians(moved, batch.cells, shapes)[0] - G) *
                           transpose(inverse_transpose(G)) * P;
    const Tensor<Simd> &strain = strains.emplace_back(broadcast(0.5) * (H + transpose(H)));
    for (int lane = 0; lane < batch.cells.n_lanes; ++lane)
      largest = std::max(largest, std::sqrt(contract(strain, strain)[lane]));
  }
  largest = part.comm.max(largest);
  for (std::size_t b = 0; b < batches.size(); ++b) {
    Batch &batch = batches[b];
    const Tensor<Simd> G = compute_jacobians(part.mesh, batch.cells, shapes)[0];
    Tensor<Simd> &F = batch.prestrain[0];
    F = F + broadcast(std::min(most / largest, 1.0)) * strains[b];
    const Tensor<Simd> stretch = F + identity<Simd>() - project_on_tangents(G, part.mesh.element);
    set_geometry({transpose(inverse_transpose(stretch)) * G}, batch);
    if (!batch.fields.empty())
      evaluate_fields(batch, field_time, true);
  }
  return largest;
}

/// Of a thin solid's prestrain. It leaves nothing of a normal.
Tensor<Simd> Elasticity::find_tangent_inverse(const Batch &batch) const {
  const Tensor<Simd> P =
      project_on_tangents(compute_jacobians(part.mesh, batch.cells, shapes)[0], part.mesh.element);
  return inverse_transpose(batch.prestrain[0] + identity<Simd>() - P) * P;
}

} // namespace immersa
