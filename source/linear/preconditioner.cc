#include <immersa/linear/preconditioner.h>

namespace immersa {

namespace {

class TrilinosPreconditioner : public Preconditioner {
public:
  TrilinosPreconditioner(TrilinosMatrix A, bool is_singular, bool direct) : matrix(std::move(A)) {
    // A spring on one node picks the solution that is zero there and changes nothing else.
    const TrilinosMatrix regular = is_singular ? matrix.with_first_entry_scaled(2) : matrix;
    inverse = direct ? regular.factor() : regular.multigrid();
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
  return std::make_unique<TrilinosPreconditioner>(std::move(matrix), is_singular, direct);
}

} // namespace immersa
