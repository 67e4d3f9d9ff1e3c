#include <immersa/base/communicator.h>

#include <deal.II/base/mpi.h>

#include <boost/serialization/vector.hpp>

namespace immersa {

Communicator::Communicator(MPI_Comm handle) : comm(handle) {
  MPI_Comm_rank(comm, &this_rank);
  MPI_Comm_size(comm, &n_ranks);
}

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const {
  max(&value, 1);
  return value;
}

void Communicator::sum(double *values, std::size_t n) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_DOUBLE, MPI_SUM, comm);
}

void Communicator::max(double *values, std::size_t n) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_DOUBLE, MPI_MAX, comm);
}

std::string Communicator::broadcast(std::string text, int from) const {
  unsigned long length = text.size();
  MPI_Bcast(&length, 1, MPI_UNSIGNED_LONG, from, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, from, comm);
  return text;
}

std::vector<std::string> Communicator::gather(const std::string &bytes) const {
  const std::vector<int> lengths = all_gather<int>(bytes.size());
  std::vector<int> starts{0};
  for (const int length : lengths)
    starts.push_back(starts.back() + length);
  std::string all(is_root() ? starts.back() : 0, 0);
  MPI_Gatherv(bytes.data(), bytes.size(), MPI_BYTE, all.data(), lengths.data(), starts.data(),
              MPI_BYTE, 0, comm);
  std::vector<std::string> pieces;
  for (int rank = 0; is_root() && rank < n_ranks; ++rank)
    pieces.push_back(all.substr(starts[rank], lengths[rank]));
  return pieces;
}

std::string Communicator::first_message(const std::string &message) const {
  const int first = min(message.empty() ? n_ranks : this_rank);
  return first == n_ranks ? "" : broadcast(message, first);
}

std::map<unsigned int, std::vector<char>>
Communicator::deliver_bytes(const std::map<unsigned int, std::vector<char>> &messages) const {
  auto received = dealii::Utilities::MPI::some_to_some(comm, messages);
  // Those messages are matched by tag alone, so no rank may run ahead into the next delivery.
  MPI_Barrier(comm);
  return received;
}

} // namespace immersa
