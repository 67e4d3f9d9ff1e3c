#include <immersa/base/geometry.h>
#include <immersa/linear/conjugate_gradients.h>
#include <immersa/linear/conjugate_residuals.h>
#include <immersa/linear/lanczos.h>

#include <gtest/gtest.h>
#include <numeric>

namespace immersa {

namespace {

using Numbers = std::vector<double>;

double product(const Numbers &a, const Numbers &b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Second differences between fixed ends, plus `drift` times first ones.
Numbers differences(const Numbers &x, double drift = 0) {
  Numbers y(x.size());
  for (std::size_t i = 0; i < x.size(); ++i)
    y[i] = 2 * x[i] - (1 + drift) * (i > 0 ? x[i - 1] : 0) -
           (1 - drift) * (i + 1 < x.size() ? x[i + 1] : 0);
  return y;
}

Numbers irregular(std::size_t n) {
  Numbers x(n);
  for (std::size_t i = 0; i < n; ++i)
    x[i] = std::sin(1.0 + i * i);
  return x;
}

struct Vector : Numbers {
  void add(double factor, const Vector &other) {
    for (std::size_t i = 0; i < size(); ++i)
      (*this)[i] += factor * other[i];
  }
};

} // namespace

TEST(LinearConjugateGradients, NeedNoMoreIterationsThanUnknowns) {
  constexpr int n = 12;
  const Numbers exact = irregular(n);
  Numbers x, r, z(n), p(n), image(n);
  const auto solve = [&](int max_iterations) {
    x.assign(n, 0);
    r = differences(exact);
    return conjugate_gradients<double>(
        {n, x.data(), r.data(), z.data(), p.data(), image.data()}, max_iterations,
        [&](int) {
          std::copy(r.begin(), r.end(), z.begin());
          return product(r, r) < 1e-24 ? std::nullopt : std::optional(product(r, z));
        },
        [&](double) {
          std::copy_n(differences(p).begin(), n, image.begin());
          return product(p, image);
        });
  };
  EXPECT_FALSE(solve(3));
  EXPECT_EQ(solve(100), n);
  for (int i = 0; i < n; ++i)
    EXPECT_NEAR(x[i], exact[i], 1e-11);
}

TEST(LinearConjugateResiduals, SolveAnUnsymmetricSystemAcrossRestarts) {
  constexpr int n = 60;
  const Numbers exact = irregular(n);
  Vector x{Numbers(n)}, r{differences(exact, 0.4)};
  const std::optional<int> iterations = ConjugateResiduals<Vector>().solve(
      x, r, 1e-22, 2000, product, [](const Vector &residual, Vector &direction, Vector &image) {
        direction = residual;
        image = Vector{differences(direction, 0.4)};
      });
  EXPECT_GT(iterations.value_or(0), 20);
  for (int i = 0; i < n; ++i)
    EXPECT_NEAR(x[i], exact[i], 1e-8);
}

TEST(LinearLanczos, ApproachesTheLargestEigenvalueFromBelow) {
  constexpr int n = 200;
  using Blocks = SymmetricProduct::Vector;
  const auto triple = [](Blocks x) {
    for (double &value : x[0])
      value *= 3;
    return x;
  };
  const double estimate = estimate_largest_eigenvalue(
      {[](const Blocks &x) { return Blocks{differences(x[0])}; }, triple,
       [](const Blocks &a, const Blocks &b) { return product(a[0], b[0]); }},
      {irregular(n)});
  const double exact = 3 * (2 + 2 * std::cos(pi / (n + 1)));
  EXPECT_LE(estimate, exact);
  EXPECT_GT(estimate, 0.98 * exact);
}

} // namespace immersa
