#include <immersa/linear/trilinos_matrix.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace immersa {

namespace {

/// Epetra has no views of constant data.
Epetra_Vector view_of(const Epetra_Map &map, const double *values) {
  return {::View, map, const_cast<double *>(values)};
}

void check(int status, const char *what) {
  if (status < 0)
    throw std::logic_error(std::string("Trilinos failed to ") + what);
}

std::shared_ptr<Epetra_CrsMatrix> product(const Epetra_CrsMatrix &A, bool transposed,
                                          const Epetra_CrsMatrix &B) {
  auto result =
      std::make_shared<Epetra_CrsMatrix>(Copy, transposed ? A.DomainMap() : A.RowMap(), 0);
  check(EpetraExt::MatrixMatrix::Multiply(A, transposed, B, false, *result), "multiply matrices");
  return result;
}

class Factorization : public TrilinosMatrix::Inverse {
public:
  explicit Factorization(std::shared_ptr<Epetra_CrsMatrix> A)
      : matrix(std::move(A)), b(matrix->RangeMap()), x(matrix->DomainMap()),
        problem(matrix.get(), &x, &b) {
    Amesos factory;
    solver.reset(factory.Create("Amesos_Klu", problem));
    const int traceback = Epetra_Object::GetTracebackMode();
    Epetra_Object::SetTracebackMode(0);
    int failed = solver->SymbolicFactorization() != 0 || solver->NumericFactorization() != 0;
    Epetra_Object::SetTracebackMode(traceback);
    matrix->Comm().MaxAll(&failed, &is_singular, 1);
  }

  void apply(const double *right_hand_side, double *solution) const override {
    std::copy_n(right_hand_side, b.MyLength(), b.Values());
    check(solver->Solve(), "solve with a factorization");
    std::copy_n(x.Values(), x.MyLength(), solution);
  }

  int is_singular = 0;

private:
  std::shared_ptr<Epetra_CrsMatrix> matrix;
  Epetra_Vector b, x;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

class Multigrid : public TrilinosMatrix::Inverse {
public:
  Multigrid(std::shared_ptr<Epetra_CrsMatrix> A, int n_components,
            std::vector<double> rigid_motions)
      : matrix(std::move(A)), motions(std::move(rigid_motions)) {
    Teuchos::ParameterList options;
    ML_Epetra::SetDefaults("SA", options);
    options.set("ML output", 0);
    options.set("aggregation: type", "Uncoupled");
    options.set("aggregation: threshold", 0.02);
    options.set("smoother: type", "Chebyshev");
    options.set("smoother: sweeps", 1);
    options.set("smoother: Chebyshev alpha", 4.0);
    options.set("coarse: max size", 500);
    options.set("coarse: type", "Amesos-KLU");
    options.set("initialize random seed", true);
    if (n_components > 1) {
      motions.push_back(0); // ML wants an address on every rank
      options.set("PDE equations", n_components);
      options.set("null space: type", "pre-computed");
      options.set("null space: dimension", n_components * (n_components + 1) / 2);
      options.set("null space: vectors", motions.data());
      options.set("aggregation: threshold", 0.0);
      options.set("smoother: sweeps", 3);
      options.set("smoother: Chebyshev alpha", 20.0);
      options.set("coarse: max size", 2000);
    }
    cycle = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*matrix, options);
  }

  void apply(const double *b, double *x) const override {
    Epetra_Vector result = view_of(matrix->DomainMap(), x);
    check(cycle->ApplyInverse(view_of(matrix->RangeMap(), b), result), "apply multigrid");
  }

private:
  std::shared_ptr<Epetra_CrsMatrix> matrix;
  std::vector<double> motions;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> cycle;
};

} // namespace

TrilinosMatrix::TrilinosMatrix(const Communicator &comm, const std::vector<int> &own_rows,
                               const std::vector<int> &own_columns,
                               const MatrixRows &contributions) {
  const Epetra_MpiComm ranks(comm.get());
  const Epetra_Map rows(-1, int(own_rows.size()), own_rows.data(), 0, ranks);
  const Epetra_Map columns(-1, int(own_columns.size()), own_columns.data(), 0, ranks);
  const auto assembled = std::make_shared<Epetra_FECrsMatrix>(Copy, rows, 0);
  for (std::size_t r = 0; r < contributions.rows.size(); ++r)
    if (const int first = contributions.starts[r], n = contributions.starts[r + 1] - first;
        n > 0 && contributions.rows[r] >= 0)
      check(assembled->InsertGlobalValues(contributions.rows[r], n, &contributions.values[first],
                                          &contributions.columns[first]),
            "insert a row");
  check(assembled->GlobalAssemble(columns, rows), "assemble a matrix");
  matrix = assembled;
}

TrilinosMatrix TrilinosMatrix::galerkin_product(const TrilinosMatrix &P) const {
  TrilinosMatrix result;
  result.matrix = product(*P.matrix, true, *product(*matrix, false, *P.matrix));
  return result;
}

MatrixRows TrilinosMatrix::own_rows() const {
  MatrixRows result;
  result.columns.reserve(matrix->NumMyNonzeros());
  result.values.reserve(matrix->NumMyNonzeros());
  for (int row = 0; row < matrix->NumMyRows(); ++row) {
    int n = 0, *columns = nullptr;
    double *values = nullptr;
    check(matrix->ExtractMyRowView(row, n, values, columns), "read a row");
    for (int k = 0; k < n; ++k)
      result.add(matrix->GCID(columns[k]), values[k]);
    result.end_row(matrix->GRID(row));
  }
  return result;
}

std::vector<double> TrilinosMatrix::diagonal() const {
  Epetra_Vector values(matrix->RowMap());
  check(matrix->ExtractDiagonalCopy(values), "read a diagonal");
  return {values.Values(), values.Values() + values.MyLength()};
}

TrilinosMatrix TrilinosMatrix::with_first_entry_scaled(double factor) const {
  std::vector<double> values = diagonal();
  if (matrix->MyGRID(0))
    values[matrix->LRID(0)] *= factor;
  TrilinosMatrix copy;
  copy.matrix = std::make_shared<Epetra_CrsMatrix>(*matrix);
  check(copy.matrix->ReplaceDiagonalValues(view_of(matrix->RowMap(), values.data())),
        "set a diagonal");
  return copy;
}

void TrilinosMatrix::multiply(const double *x, double *y) const {
  Epetra_Vector result = view_of(matrix->RangeMap(), y);
  check(matrix->Multiply(false, view_of(matrix->DomainMap(), x), result), "apply a matrix");
}

std::unique_ptr<TrilinosMatrix::Inverse> TrilinosMatrix::factor() const {
  auto factors = std::make_unique<Factorization>(matrix);
  return factors->is_singular ? nullptr : std::move(factors);
}

std::unique_ptr<TrilinosMatrix::Inverse> TrilinosMatrix::multigrid() const {
  return multigrid(1, {});
}

std::unique_ptr<TrilinosMatrix::Inverse>
TrilinosMatrix::multigrid(int dim, std::vector<double> motions) const {
  return std::make_unique<Multigrid>(matrix, dim, std::move(motions));
}

} // namespace immersa
