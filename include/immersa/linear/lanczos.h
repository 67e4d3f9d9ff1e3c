#pragma once

#include <functional>
#include <vector>

namespace immersa {

/// The product K W of two symmetric matrices, of which W is not negative, on vectors in blocks.
struct SymmetricProduct {
  using Vector = std::vector<std::vector<double>>;

  std::function<Vector(const Vector &)> apply_K, apply_W;
  std::function<double(const Vector &, const Vector &)> dot;
};

/// The largest eigenvalue, from below, by 10 to 30 Lanczos iterations; 0 if none is positive.
double estimate_largest_eigenvalue(const SymmetricProduct &product, SymmetricProduct::Vector start);

} // namespace immersa
