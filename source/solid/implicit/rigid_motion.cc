// A rigid body's nodes keep their masses and forces, and only their motion is restricted. So its
// moments of inertia and its gyroscopic torque need no formulas.

#include <immersa/solid/implicit/motion.h>

#include <Eigen/Geometry>

namespace immersa {

namespace {

using Eigen::Vector3d;
using Twist = Eigen::Matrix<double, 6, 1>; ///< a shift, and then a rotation vector
using Matrix6 = Eigen::Matrix<double, 6, 6>;
using Lever = Eigen::Matrix<double, 3, 6>; ///< from a twist to a node's move

Vector3d to_vector(const Point &p) {
  return {p[0], p[1], p[2]};
}

Point to_point(const Vector3d &v) {
  return {v[0], v[1], v[2]};
}

Eigen::Quaterniond turn_of(const Pose &pose) {
  return {pose.turn[0], pose.turn[1], pose.turn[2], pose.turn[3]};
}

Pose moved(const Pose &pose, const Twist &twist) {
  const Vector3d spin = twist.tail<3>();
  const Eigen::Quaterniond turn =
      (Eigen::AngleAxisd(spin.norm(), spin.normalized()) * turn_of(pose)).normalized();
  return {pose.shift + to_point(twist.head<3>()),
          {turn.w(), turn.x(), turn.y(), turn.z()},
          pose.angles + to_point(spin)};
}

Lever lever_of(const Point &arm) {
  Lever lever;
  lever << 1, 0, 0, 0, arm[2], -arm[1], 0, 1, 0, -arm[2], 0, arm[0], 0, 0, 1, arm[1], -arm[0], 0;
  return lever;
}

/// The unknowns are the amounts of its freedoms by which the body has moved in this step.
class RigidMotion : public Motion {
public:
  RigidMotion(const SolidPartition &partition, const std::vector<double> &nodal_volumes,
              const std::optional<Hinge> &axis)
      : part(partition), volumes(nodal_volumes), hinge(axis) {
    double sums[5] = {};
    for_each_own([&](int node) {
      for (int d = 0; d < 3; ++d)
        sums[d] += volumes[node] * part.mesh.nodes[node][d];
      sums[3] += volumes[node];
      ++sums[4];
    });
    part.comm.sum(sums, 5);
    origin = hinge ? hinge->point : 1 / sums[3] * Point{sums[0], sums[1], sums[2]};

    freedoms = Matrix6::Identity();
    if (hinge)
      freedoms = (Twist() << 0, 0, 0, to_vector(hinge->axis)).finished();
    else if (part.dim() == 2)
      freedoms =
          (Eigen::MatrixXd(6, 3) << Twist::Unit(0), Twist::Unit(1), Twist::Unit(5)).finished();
    const Eigen::MatrixXd inertia = restrict_matrix(sum_springs(Pose(), volumes));
    metric = (sums[4] / sums[3] / part.comm.size() * inertia.diagonal()).eval();
  }

  Unknowns guess(double, const NodalValues &displacement) override { return fit(displacement); }

  void place(const Unknowns &x, NodalValues &displacement) const override {
    const Pose pose = pose_at(x);
    // As a difference from the identity, a small rotation keeps its digits.
    const Eigen::Quaterniond q = turn_of(pose);
    const Point axis = to_point(q.vec());
    displacement.assign(std::size_t(part.n_nodes()) * part.dim(), 0);
    for (int node = 0; node < part.n_nodes(); ++node) {
      const Point across = 2 * cross(axis, part.mesh.nodes[node] - origin);
      part.add_at_node(displacement, node, pose.shift + q.w() * across + cross(axis, across));
    }
  }

  std::optional<Fault> compute_residual(double, const Unknowns &x, NodalValues force,
                                        Unknowns &residual) override {
    evaluated = x;
    residual = reduce(std::move(force));
    return {};
  }

  Unknowns reduce(NodalValues force) const override {
    const Eigen::Matrix3d rotation = turn_of(pose_at(evaluated)).toRotationMatrix();
    Twist wrench = Twist::Zero();
    for (int node = 0; node < part.n_nodes(); ++node) {
      const Vector3d f = to_vector(part.at_node(force, node));
      wrench.head<3>() += f;
      wrench.tail<3>() += to_vector(arm(rotation, node)).cross(f);
    }
    part.comm.sum(wrench.data(), 6);
    return to_unknowns(freedoms.transpose() * wrench);
  }

  NodalValues expand(const Unknowns &change) const override {
    const Eigen::Matrix3d rotation = turn_of(pose_at(evaluated)).toRotationMatrix();
    const Twist twist = freedoms * to_column(change);
    const Point shift = to_point(twist.head<3>()), spin = to_point(twist.tail<3>());
    NodalValues move(std::size_t(part.n_nodes()) * part.dim());
    for (int node = 0; node < part.n_nodes(); ++node)
      part.add_at_node(move, node, shift + cross(spin, arm(rotation, node)));
    return move;
  }

  bool linearize(const Unknowns &x, Stiffness stiffness) override {
    const int dim = part.dim();
    const Eigen::Matrix3d rotation = turn_of(pose_at(x)).toRotationMatrix();
    Matrix6 sum = sum_springs(pose_at(x), stiffness.springs);
    for (const CellMatrix::Block &block : stiffness.blocks) {
      const int n = block.entries.size();
      Eigen::MatrixXd levers(n, 6);
      for (int i = 0; i < n; ++i)
        levers.row(i) = lever_of(arm(rotation, block.entries[i] / dim)).row(block.entries[i] % dim);
      sum += levers.transpose() * Eigen::MatrixXd::Map(block.values.data(), n, n) * levers;
    }
    inverse_tangent = restrict_matrix(sum).inverse();
    return inverse_tangent.allFinite();
  }

  void solve(Unknowns &residual_to_change) override {
    residual_to_change = to_unknowns(inverse_tangent * to_column(residual_to_change));
  }

  bool stop(Unknowns &change) const override {
    if (!hinge)
      return false;
    const double wanted = evaluated[0] + change[0], allowed = limit_turn(wanted);
    if (allowed == wanted)
      return false;
    change[0] = allowed - evaluated[0];
    return true;
  }

  double dot(const Unknowns &a, const Unknowns &b) const override {
    return to_column(a).cwiseProduct(metric).dot(to_column(b));
  }

  /// What is left of a hinged body's torque is its stop's.
  double accept(const Unknowns &x, const Unknowns &residual) override {
    memory.pose = pose_at(x);
    if (!hinge)
      return 0;
    const double torque = (residual[0] + std::exchange(stop_torque, residual[0])) / 2;
    return part.comm.is_root() ? torque * x[0] : 0;
  }

  void constrain(double, NodalValues &displacement) override {
    const Unknowns x = fit(displacement);
    place(x, displacement);
    memory.shown = pose_at(x);
  }

  /// About a fixed axis the angle counts whole turns.
  Point rotation() const override {
    const Eigen::AngleAxisd turn(turn_of(memory.shown));
    return hinge || part.dim() == 2 ? memory.shown.angles : turn.angle() * to_point(turn.axis());
  }

private:
  static Eigen::VectorXd to_column(const Unknowns &x) {
    return Eigen::VectorXd::Map(x.data(), x.size());
  }
  static Unknowns to_unknowns(const Eigen::VectorXd &x) { return {x.data(), x.data() + x.size()}; }

  template <typename Function>
  void for_each_own(const Function &f) const {
    for (int node = 0; node < part.n_nodes(); ++node)
      if (part.owns_node[node])
        f(node);
  }

  Pose pose_at(const Unknowns &x) const { return moved(memory.pose, freedoms * to_column(x)); }

  Point arm(const Eigen::Matrix3d &rotation, int node) const {
    return to_point(rotation * to_vector(part.mesh.nodes[node] - origin));
  }

  /// The part of a turn from the last pose that the stops allow.
  double limit_turn(double turn) const {
    const double angle = immersa::dot(memory.pose.angles, hinge->axis);
    return std::clamp(turn, hinge->lowest - angle, hinge->highest - angle);
  }

  /// This rank's part of the stiffness of a spring at each node.
  Matrix6 sum_springs(const Pose &pose, const std::vector<double> &springs) const {
    const Eigen::Matrix3d rotation = turn_of(pose).toRotationMatrix();
    Matrix6 sum = Matrix6::Zero();
    for_each_own([&](int node) {
      const Lever lever = lever_of(arm(rotation, node));
      sum.noalias() += springs[node] * lever.transpose() * lever;
    });
    return sum;
  }

  /// Completes a matrix, and restricts it to the freedoms.
  Eigen::MatrixXd restrict_matrix(Matrix6 own_part) const {
    part.comm.sum(own_part.data(), own_part.size());
    return freedoms.transpose() * own_part * freedoms;
  }

  /// The move from the last pose that comes nearest to a displacement.
  Unknowns fit(const NodalValues &displacement) {
    const Eigen::MatrixXd inverse = restrict_matrix(sum_springs(memory.pose, volumes)).inverse();
    Unknowns x(freedoms.cols()), residual;
    NodalValues pull;
    for (int pass = 0; pass < 2; ++pass) {
      place(x, pull);
      for (std::size_t i = 0; i < pull.size(); ++i) {
        const std::size_t node = i / part.dim();
        pull[i] = part.owns_node[node] ? volumes[node] * (displacement[i] - pull[i]) : 0;
      }
      compute_residual(0, x, pull, residual);
      x = to_unknowns(to_column(x) + inverse * to_column(residual));
    }
    if (hinge)
      x[0] = limit_turn(x[0]);
    return x;
  }

  const SolidPartition &part;
  const std::vector<double> &volumes;
  std::optional<Hinge> hinge;
  Point origin{};
  Eigen::MatrixXd freedoms; ///< a twist for each unknown
  Eigen::VectorXd metric;
  Eigen::MatrixXd inverse_tangent;
  Unknowns evaluated;
  double stop_torque = 0;
};

} // namespace

std::unique_ptr<Motion> make_rigid_motion(const SolidPartition &part,
                                          const std::vector<double> &volumes,
                                          const std::optional<Hinge> &hinge) {
  return std::make_unique<RigidMotion>(part, volumes, hinge);
}

} // namespace immersa
