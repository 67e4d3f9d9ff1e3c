#include <immersa/coupling/surface/face_shapes.h>

#include <Eigen/LU>

namespace immersa {

namespace {

/// On the unit interval: the place and the weight of each point.
std::vector<std::array<double, 2>> list_gauss_points(int n) {
  if (n == 1)
    return {{0.5, 1}};
  if (n == 2)
    return {{0.5 - std::sqrt(1. / 12), 0.5}, {0.5 + std::sqrt(1. / 12), 0.5}};
  return {{0.5 - std::sqrt(0.15), 5. / 18}, {0.5, 8. / 18}, {0.5 + std::sqrt(0.15), 5. / 18}};
}

/// The product of (x - k) / (i - k) over k <= last, without k = i.
double lagrange(double x, int i, int last) {
  double value = 1;
  for (int k = 0; k <= last; ++k)
    if (k != i)
      value *= (x - k) / (i - k);
  return value;
}

} // namespace

FaceShapes::FaceShapes(const Element &element)
    : dim(element.space_dim - 1), is_triangle(element.simplex && dim == 2), degree(element.degree) {
  for (int j = 0; j <= (dim == 2 ? degree : 0); ++j)
    for (int i = 0; i <= degree - (is_triangle ? j : 0); ++i)
      nodes.push_back({1.0 * i / degree, 1.0 * j / degree});

  for (const auto &[t, weight_t] : list_gauss_points(dim == 2 ? degree + 1 : 1))
    for (const auto &[s, weight_s] : list_gauss_points(degree + 1)) {
      const double width = is_triangle ? 1 - t : 1;
      const FacePoint at{width * s, dim == 2 ? t : 0};
      GaussPoint point{width * weight_s * weight_t, evaluate(at), {}};
      // Along an axis the shapes are parabolas, so a central difference is exact.
      for (int k = 0; k < dim; ++k) {
        FacePoint before = at, after = at;
        before[k] -= 0.5;
        after[k] += 0.5;
        const Values low = evaluate(before), high = evaluate(after);
        for (int a = 0; a < max_size; ++a)
          point.slopes[k][a] = high[a] - low[a];
      }
      points.push_back(point);
    }

  const int n = nodes.size();
  Eigen::MatrixXd shapes(n, points.size()), weighted = shapes;
  for (std::size_t q = 0; q < points.size(); ++q) {
    shapes.col(q) = Eigen::VectorXd::Map(points[q].shapes.data(), n);
    weighted.col(q) = points[q].weight * shapes.col(q);
  }
  const Eigen::MatrixXd dual = (weighted * shapes.transpose()).inverse() * weighted;
  duals.resize(points.size());
  for (std::size_t q = 0; q < points.size(); ++q)
    Eigen::VectorXd::Map(duals[q].data(), n) = dual.col(q);
}

FaceShapes::Values FaceShapes::evaluate(const FacePoint &at) const {
  Values values{};
  const double s = degree * at[0], t = degree * at[1];
  for (std::size_t a = 0; a < nodes.size(); ++a) {
    const int i = std::lround(degree * nodes[a][0]), j = std::lround(degree * nodes[a][1]);
    const int k = degree - i - j;
    values[a] = is_triangle ? lagrange(s, i, i) * lagrange(t, j, j) * lagrange(degree - s - t, k, k)
                            : lagrange(s, i, degree) * lagrange(t, j, dim == 2 ? degree : 0);
  }
  return values;
}

FaceShapes::Values FaceShapes::integrate(const std::array<FacePoint, 3> &corners) const {
  static const auto rule = list_gauss_points(3), one_point = list_gauss_points(1);
  const auto &[a, b, c] = corners;
  const FacePoint first{b[0] - a[0], b[1] - a[1]};
  const FacePoint second = dim == 2 ? FacePoint{c[0] - a[0], c[1] - a[1]} : FacePoint{};
  const double size = std::abs(dim == 2 ? first[0] * second[1] - first[1] * second[0] : first[0]);
  Values integrals{};
  for (const auto &[t, weight_t] : dim == 2 ? rule : one_point)
    for (const auto &[s, weight_s] : rule) {
      const double width = dim == 2 ? 1 - t : 1;
      const Values values = evaluate({a[0] + width * s * first[0] + t * second[0],
                                      a[1] + width * s * first[1] + t * second[1]});
      for (int i = 0; i < max_size; ++i)
        integrals[i] += size * width * weight_s * weight_t * values[i];
    }
  return integrals;
}

FaceShapes::Values FaceShapes::weigh(const Values &integrals) const {
  Values weights{};
  for (std::size_t q = 0; q < points.size(); ++q)
    for (std::size_t a = 0; a < nodes.size(); ++a)
      weights[q] += duals[q][a] * integrals[a];
  return weights;
}

} // namespace immersa
