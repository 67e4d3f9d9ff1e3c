#include <immersa/fluid/preconditioner.h>

namespace immersa {

namespace {

class TrilinosPreconditioner : public Preconditioner {
public:
  TrilinosPreconditioner(TrilinosMatrix A, bool direct)
      : matrix(std::move(A)), inverse(direct ? matrix.factor(true) : matrix.multigrid()) {
    if (!inverse)
      throw RunError("a fluid matrix is singular; use more cells");
  }

  void multiply(const double *x, double *y) const override { matrix.multiply(x, y); }

  void apply(const double *b, double *x, double *image) const override {
    inverse->apply(b, x);
    if (image)
      matrix.multiply(x, image);
  }

private:
  TrilinosMatrix matrix;
  std::unique_ptr<TrilinosMatrix::Inverse> inverse;
};

} // namespace

std::unique_ptr<Preconditioner> trilinos_preconditioner(TrilinosMatrix matrix, bool is_singular,
                                                        bool direct) {
  // A spring on one node picks the solution that is zero there and changes nothing else.
  if (is_singular)
    matrix.scale_first_entry(2);
  return std::make_unique<TrilinosPreconditioner>(std::move(matrix), direct);
}

} // namespace immersa
