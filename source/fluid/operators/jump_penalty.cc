#include <immersa/fluid/operators/cell_kernels.h>
#include <immersa/fluid/operators/convection.h>
#include <immersa/fluid/operators/jump_penalty.h>

#include <optional>

namespace immersa {

namespace {

constexpr double fourth_difference[5] = {1, -4, 6, -4, 1};
constexpr double half_difference[3] = {3, -4, 1};

/// So that a run's jumps stay in the cache while they are added to its five rows.
constexpr std::uint32_t max_run_length = 128;

/// The place of the cell of the same level on the upper or the lower side, if that is in the box.
std::optional<FluidCell> beside(const Domain &domain, FluidCell cell, int axis, int direction) {
  const int extent = domain.extent(axis);
  int &origin = cell.origin[axis];
  origin += direction * domain.span(cell.level);
  if (!domain.periodic[axis] && (origin < 0 || origin >= extent))
    return {};
  origin = (origin + extent) % extent;
  return cell;
}

/// The number of a cell on this rank, or -1.
int local_number(const FluidMesh &mesh, const FluidCell &cell) {
  const auto at = std::lower_bound(mesh.cells.begin(), mesh.cells.end(), cell);
  return at != mesh.cells.end() && !(cell < *at) ? at - mesh.cells.begin() : -1;
}

template <int n, std::size_t... lanes>
Simd shift_in(Simd before, Simd v, std::index_sequence<lanes...>) {
  return shuffle<simd_width - n + int(lanes)...>(before, v);
}

/// The lanes of `v` moved up by `n`, after the last ones of `before`.
template <int n>
Simd shift_in(Simd before, Simd v) {
  return shift_in<n>(before, v, std::make_index_sequence<simd_width>());
}

struct Line {
  std::array<std::uint32_t, 5> nodes;
  double share;
};

/// The lines across the faces between this rank's cells from `first` to `end`, which are of one
/// level, in the order of their middle nodes. Faces that touch share a line.
std::vector<Line> find_lines(const FluidMesh &mesh, std::size_t first, std::size_t end, int axis) {
  const NodeSpace &space = mesh.velocity;
  const int step = power(3, axis);
  std::vector<int> line_at(space.size(), -1);
  std::vector<Line> lines;
  for (std::size_t cell = first; cell < end; ++cell) {
    const std::optional<FluidCell> next = beside(mesh.domain, mesh.cells[cell], axis, 1);
    const int other = next ? local_number(mesh, *next) : -1;
    for (int a = 0; other >= 0 && a < space.nodes_per_cell; ++a) {
      if (unflatten(a, 3)[axis] != 0)
        continue;
      const std::uint32_t *lower = space.nodes_of(cell) + a, *upper = space.nodes_of(other) + a;
      int &number = line_at[lower[2 * step]];
      if (number < 0) {
        number = lines.size();
        lines.push_back(
            {{lower[0], lower[step], lower[2 * step], upper[step], upper[2 * step]}, 0});
      }
      lines[number].share += cross_weight(mesh.domain.dim, a, axis);
    }
  }
  std::vector<Line> ordered;
  ordered.reserve(lines.size());
  for (const int number : line_at)
    if (number >= 0)
      ordered.push_back(lines[number]);
  return ordered;
}

bool follows(const Line &line, const Line &before) {
  return std::equal(line.nodes.begin(), line.nodes.end(), before.nodes.begin(),
                    [](std::uint32_t node, std::uint32_t earlier) { return node == earlier + 1; });
}

} // namespace

JumpPenalty::JumpPenalty(const FluidMesh &fluid_mesh, double density, double viscosity)
    : mesh(fluid_mesh), weights(mesh.domain.levels + 1) {
  for (int level = 0; level <= mesh.domain.levels; ++level) {
    const Point h = mesh.domain.cell_widths(level);
    const double volume = h[0] * h[1] * h[2];
    for (int axis = 0; axis < mesh.domain.dim; ++axis) {
      Weight &weight = weights[level][axis];
      for (int d = 0; d < mesh.domain.dim; ++d)
        weight.speeds[d] = density * volume * Convection::strength *
                           (d == axis ? 1 : Convection::cross_share) / h[d];
      weight.credit = Convection::viscous_credit * viscosity * volume / (h[axis] * h[axis]);
    }
  }
  collect_runs();
  if (mesh.comm.size() > 1)
    collect_half_lines();
}

void JumpPenalty::collect_runs() {
  std::map<std::vector<double>, std::uint32_t> known_shares; // most rows are alike
  const auto note_run = [&](const Line *lines, std::uint32_t length, int axis, int level) {
    std::vector<double> own((length + simd_width - 1) / simd_width * simd_width);
    for (std::uint32_t i = 0; i < length; ++i)
      own[i] = lines[i].share;
    const auto [entry, is_new] = known_shares.emplace(own, shares.size());
    if (is_new)
      shares.insert(shares.end(), own.begin(), own.end());
    runs.push_back({{}, length, entry->second, std::uint8_t(axis), std::uint8_t(level), 1});
    std::copy(lines->nodes.begin(), lines->nodes.end(), runs.back().first.begin());
  };

  for (std::size_t first = 0, end = 0; first < mesh.cells.size(); first = end) {
    const int level = mesh.cells[first].level;
    while (end < mesh.cells.size() && mesh.cells[end].level == level)
      ++end;
    for (int axis = 0; axis < mesh.domain.dim; ++axis) {
      const std::vector<Line> lines = find_lines(mesh, first, end, axis);
      for (std::size_t i = 0, length = 0; i < lines.size(); i += length) {
        length = 1;
        while (i + length < lines.size() && length < max_run_length &&
               follows(lines[i + length], lines[i + length - 1]))
          ++length;
        note_run(&lines[i], length, axis, level);
      }
    }
  }
  join_runs();
  // The axes take turns, so that the velocity passes through the cache once.
  std::stable_sort(runs.begin(), runs.end(),
                   [](const Run &a, const Run &b) { return a.first[2] < b.first[2]; });
}

/// A run of four faces reads and writes 11 rows, where four runs would take 20.
void JumpPenalty::join_runs() {
  std::vector<Run> joined;
  std::map<std::array<std::uint32_t, 7>, std::size_t> by_last_rows;
  for (const Run &run : runs) {
    const auto name = [&](int row) -> std::array<std::uint32_t, 7> {
      return {run.first[row], run.first[row + 1], run.first[row + 2], run.length,
              run.shares,     run.axis,           run.level};
    };
    std::size_t number = joined.size();
    const auto before = by_last_rows.find(name(0));
    if (before == by_last_rows.end() || run.overlaps_itself())
      joined.push_back(run);
    else {
      number = before->second;
      by_last_rows.erase(before);
      Run &longer = joined[number];
      std::copy_n(&run.first[3], 2, &longer.first[2 * longer.depth + 3]);
      ++longer.depth;
    }
    if (joined[number].depth < max_depth && !run.overlaps_itself())
      by_last_rows[name(2)] = number;
  }
  runs = std::move(joined);
}

void JumpPenalty::collect_half_lines() {
  struct Face {
    Key lower_cell; ///< with the axis, a name that both ranks agree on
    int axis, direction;
    std::size_t cell;
  };
  const Domain &domain = mesh.domain;
  std::vector<Face> faces;
  std::vector<Key> beyond;
  Records owners{1};
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int side = 0; side < 2 * domain.dim; ++side) {
      const int axis = side / 2, direction = side % 2 ? 1 : -1;
      const std::optional<FluidCell> other = beside(domain, mesh.cells[cell], axis, direction);
      if (!other || local_number(mesh, *other) >= 0)
        continue;
      const Key own = mesh.cells[cell].key(domain);
      beyond.push_back(other->key(domain));
      faces.push_back({direction > 0 ? own : beyond.back(), axis, direction, cell});
      owners.keys.push_back(own);
      owners.values.push_back(mesh.comm.rank());
    }
  const Dictionary::Answers answers = Dictionary(mesh.comm, std::move(owners)).find(beyond);
  std::map<std::tuple<int, Key, int>, Face> shared;
  for (std::size_t i = 0; i < faces.size(); ++i)
    if (answers.found[i])
      shared[{answers.values[i], faces[i].lower_cell, faces[i].axis}] = faces[i];

  Exchange::Lists lists;
  for (const auto &[name, face] : shared)
    for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a) {
      if (unflatten(a, 3)[face.axis] != 1 + face.direction)
        continue;
      const std::uint32_t *nodes = mesh.velocity.nodes_of(face.cell);
      const int inwards = -face.direction * power(3, face.axis);
      lists[std::get<0>(name)].push_back(half_lines.size());
      half_lines.push_back({{nodes[a], nodes[a + inwards], nodes[a + 2 * inwards]},
                            std::uint8_t(face.axis),
                            std::uint8_t(mesh.cells[face.cell].level),
                            cross_weight(domain.dim, a, face.axis)});
    }
  between_halves = Exchange(mesh.comm, lists, lists);
  own_halves = other_halves = std::vector<double>(domain.dim * half_lines.size());
}

double JumpPenalty::weight_at(const Field &u, std::uint32_t node, int axis, int level) const {
  double weight = -weights[level][axis].credit;
  for (int d = 0; d < mesh.domain.dim; ++d)
    weight += weights[level][axis].speeds[d] * std::abs(u[d][node]);
  return std::max(weight, 0.0);
}

double JumpPenalty::add_half_lines(const Field &u, Field &force) {
  const int dim = mesh.domain.dim;
  std::fill(own_halves.begin(), own_halves.end(), 0.0);
  for (std::size_t i = 0; i < half_lines.size(); ++i)
    for (int c = 0; c < dim; ++c)
      for (int k = 0; k < 3; ++k)
        own_halves[i * dim + c] += half_difference[k] * u[c][half_lines[i].nodes[k]];
  between_halves.copy(interleaved(own_halves.data(), dim), interleaved(other_halves.data(), dim));

  double taken = 0;
  for (std::size_t i = 0; i < half_lines.size(); ++i) {
    const HalfLine &line = half_lines[i];
    const double weight = line.share * weight_at(u, line.nodes[0], line.axis, line.level);
    for (int c = 0; c < dim; ++c) {
      const double jump = own_halves[i * dim + c] + other_halves[i * dim + c];
      taken += weight * jump * jump / 2;
      for (int k = 0; k < 3; ++k)
        force[c][line.nodes[k]] -= weight * jump * half_difference[k];
    }
  }
  return taken;
}

/// Returns the power that is taken.
template <int dim, int depth>
INLINED Simd JumpPenalty::add_run(const Run &run, const Field &u, Field &force) const {
  constexpr int n_rows = 2 * depth + 3;
  const Weight weight = weights[run.level][run.axis];
  const int n_registers = (run.length + simd_width - 1) / simd_width;
  std::size_t rows[n_rows];
  std::copy_n(run.first.begin(), n_rows, rows);
  const double *velocity = u[0];
  const std::size_t stride = u.stride();

  Simd factors[max_run_length / simd_width][depth], largest{}, taken{};
  for (int r = 0; r < n_registers; ++r)
    for (int face = 0; face < depth; ++face) {
      Simd sum = broadcast(-weight.credit);
      for (int d = 0; d < dim; ++d) {
        const Simd component = load(velocity + d * stride + rows[2 * face + 2] + r * simd_width);
        sum += weight.speeds[d] * max(component, -component);
      }
      factors[r][face] = load(&shares[run.shares + r * simd_width]) * max(sum, Simd{});
      largest = max(largest, factors[r][face]);
    }
  if (sum_of_lanes(largest) == 0)
    return taken;

  const bool is_along_rows = depth == 1 && run.overlaps_itself();
  for (int c = 0; c < dim; ++c) {
    const double *in = velocity + c * stride;
    double *out = force[0] + c * stride;
    const auto compute_pulls = [&](int r, Simd *pulls) {
      const auto at = [&](int row) { return load(in + rows[row] + r * simd_width); };
      UNROLLED
      for (int face = 0; face < depth; ++face) {
        const int k = 2 * face;
        const Simd jump = at(k) + at(k + 4) - 4 * (at(k + 1) + at(k + 3)) + 6 * at(k + 2);
        pulls[face] = factors[r][face] * jump;
        taken += pulls[face] * jump;
      }
    };
    // The vertex and the midpoint below face i take the pulls of the faces i, i - 1 and i - 2.
    const auto add = [&](int row, int r, Simd pull, Simd one_back, Simd two_back) {
      double *place = out + rows[row] + r * simd_width;
      store(load(place) + (row % 2 ? 4 * (pull + one_back) : -(pull + 6 * one_back + two_back)),
            place);
    };
    // The processor cannot follow so many rows. Next comes another component, or the following run.
    const std::ptrdiff_t ahead = c + 1 < dim ? stride : run.length - c * stride;
    Simd before{};
    for (int r = 0; is_along_rows && r * simd_width < int(run.length) + 2; ++r) {
      Simd pulls[depth] = {};
      if (r < n_registers)
        compute_pulls(r, pulls);
      for (const int row : {0, 1})
        add(row, r, pulls[0], shift_in<1>(before, pulls[0]), shift_in<2>(before, pulls[0]));
      before = pulls[0];
    }
    for (int r = 0; !is_along_rows && r < n_registers; ++r) {
      for (int row = 0; dim == 3 && row < n_rows; ++row) {
        __builtin_prefetch(in + ahead + rows[row] + r * simd_width);
        __builtin_prefetch(out + ahead + rows[row] + r * simd_width, 1);
      }
      Simd padded[depth + 4] = {};
      compute_pulls(r, padded + 2);
      UNROLLED
      for (int row = 0; row < n_rows; ++row) {
        add(row, r, padded[row / 2 + 2], padded[row / 2 + 1], padded[row / 2]);
      }
    }
  }
  return taken;
}

template <int dim>
[[gnu::flatten]] double JumpPenalty::add_runs(const Field &u, Field &force) {
  static_assert(max_depth == 4);
  Simd taken{};
  for (const Run &run : runs)
    taken += run.depth == 1   ? add_run<dim, 1>(run, u, force)
             : run.depth == 2 ? add_run<dim, 2>(run, u, force)
             : run.depth == 3 ? add_run<dim, 3>(run, u, force)
                              : add_run<dim, 4>(run, u, force);
  return sum_of_lanes(taken);
}

double JumpPenalty::add_force(const Field &u, Field &force) {
  const double between_ranks = add_half_lines(u, force);
  return between_ranks + (mesh.domain.dim == 2 ? add_runs<2>(u, force) : add_runs<3>(u, force));
}

Point JumpPenalty::locate_strongest(const Field &u, const Box &region) const {
  // Single nodes are erratic, so the power is summed in blocks.
  constexpr int n_blocks = 6; // along each axis
  const Domain &domain = mesh.domain;
  std::vector<std::array<double, 4>> moments(power(n_blocks, domain.dim)); // the power comes last
  for (const Run &run : runs) {
    for (std::uint32_t line = 0; line < run.length * run.depth; ++line) {
      const std::uint32_t i = line % run.length, *rows = &run.first[line / run.length * 2];
      double square = 0;
      for (int c = 0; c < mesh.domain.dim; ++c) {
        double jump = 0;
        for (int k = 0; k < 5; ++k)
          jump += fourth_difference[k] * u[c][rows[k] + i];
        square += jump * jump;
      }
      const std::uint32_t node = rows[2] + i;
      const double taken =
          shares[run.shares + i] * weight_at(u, node, run.axis, run.level) * square;
      const Index &place = mesh.velocity.positions[node];
      if (!region.contains(domain.position(place)))
        continue;
      int block = 0;
      for (int d = 0; d < domain.dim; ++d)
        block = n_blocks * block + n_blocks * place[d] / (domain.extent(d) + 1);
      for (int d = 0; d < 3; ++d)
        moments[block][d] += taken * domain.position(place)[d];
      moments[block][3] += taken;
    }
  }
  mesh.comm.sum(moments[0].data(), 4 * moments.size());
  const auto [x, y, z, taken] = *std::max_element(
      moments.begin(), moments.end(), [](const auto &a, const auto &b) { return a[3] < b[3]; });
  return taken > 0 ? 1 / taken * Point{x, y, z} : domain.box.lower;
}

} // namespace immersa
