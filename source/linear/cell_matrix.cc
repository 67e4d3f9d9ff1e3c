#include <immersa/linear/cell_matrix.h>

#include <numeric>

namespace immersa {

std::vector<int> CellPattern::number(const std::vector<bool> &is_chosen, int &count) const {
  int n_own = 0;
  for (int i = 0; i < size(); ++i)
    n_own += is_chosen[i] && is_owned[i];
  const std::vector<int> counts = comm.all_gather(n_own);
  count = std::accumulate(counts.begin(), counts.end(), 0);

  int last = std::accumulate(counts.begin(), counts.begin() + comm.rank(), 0);
  std::vector<double> from_one(size());
  for (int i = 0; i < size(); ++i)
    if (is_chosen[i] && is_owned[i])
      from_one[i] = ++last;
  sum_shared(from_one);
  std::vector<int> numbers(size());
  for (int i = 0; i < size(); ++i)
    numbers[i] = int(from_one[i]) - 1;
  return numbers;
}

} // namespace immersa
