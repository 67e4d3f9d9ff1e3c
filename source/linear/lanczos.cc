#include <immersa/linear/lanczos.h>

#include <Eigen/Eigenvalues>

namespace immersa {

namespace {

using Vector = SymmetricProduct::Vector;

/// x = a x + b y
void combine(Vector &x, double a, double b, const Vector &y) {
  for (std::size_t block = 0; block < x.size(); ++block)
    for (std::size_t i = 0; i < x[block].size(); ++i)
      x[block][i] = a * x[block][i] + b * y[block][i];
}

double largest_of_tridiagonal(const Eigen::VectorXd &diagonal, const Eigen::VectorXd &beside) {
  // Eigen's tridiagonal solver expects entries of about one.
  const double scale = diagonal.cwiseAbs().maxCoeff() + 1e-300;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal / scale, beside / scale, Eigen::EigenvaluesOnly);
  return scale * solver.eigenvalues()[diagonal.size() - 1];
}

} // namespace

double estimate_largest_eigenvalue(const SymmetricProduct &product, Vector start) {
  constexpr int min_iterations = 10, max_iterations = 30;
  // The vectors are orthonormal in the inner product that W defines.
  Vector v = std::move(start), previous = v;
  Eigen::VectorXd diagonal(max_iterations), beside(max_iterations);
  double estimate = 0;
  for (int k = 0; k < max_iterations; ++k) {
    Vector w = product.apply_W(v);
    const double beta = std::sqrt(product.dot(v, w));
    if (!(beta > 1e-5 * estimate))
      break;
    combine(v, 1 / beta, 0, v);
    combine(w, 1 / beta, 0, w);
    Vector next = product.apply_K(w);
    diagonal[k] = product.dot(w, next);
    beside[k] = k > 0 ? beta : 0;
    if (!std::isfinite(diagonal[k]))
      break;
    combine(next, 1, -diagonal[k], v);
    combine(next, 1, -beside[k], previous);
    previous = std::move(v);
    v = std::move(next);

    const double before = estimate;
    estimate = std::max(0.0, largest_of_tridiagonal(diagonal.head(k + 1), beside.segment(1, k)));
    if (k + 1 >= min_iterations && estimate < 1.003 * before)
      break;
  }
  return estimate;
}

} // namespace immersa
