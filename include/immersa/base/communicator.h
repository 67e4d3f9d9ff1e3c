#pragma once

#include <immersa/base/errors.h>

#include <array>
#include <cstring>
#include <map>
#include <mpi.h>
#include <string>
#include <vector>

namespace immersa {

/// The few collective operations that the program needs. All but rank() and size() must be
/// called by every rank.
class Communicator {
public:
  explicit Communicator(MPI_Comm handle = MPI_COMM_WORLD);

  MPI_Comm get() const { return comm; }
  int rank() const { return this_rank; }
  int size() const { return n_ranks; }
  bool is_root() const { return this_rank == 0; }

  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const { return max(value) > 0; }
  void sum(double *values, std::size_t n) const;
  void sum(std::vector<std::array<double, 3>> &vectors) const {
    sum(reinterpret_cast<double *>(vectors.data()), 3 * vectors.size());
  }
  void max(double *values, std::size_t n) const;

  std::string broadcast(std::string text, int from = 0) const;

  /// On the root, the bytes of each rank; elsewhere nothing.
  std::vector<std::string> gather(const std::string &bytes) const;

  /// The `value` of each rank. T must be trivially copyable.
  template <typename T>
  std::vector<T> all_gather(const T &value) const {
    std::vector<T> values(n_ranks);
    MPI_Allgather(&value, sizeof(T), MPI_BYTE, values.data(), sizeof(T), MPI_BYTE, comm);
    return values;
  }

  /// The `value` of the first rank whose `key` is largest. Keys must not be NaN.
  template <typename T>
  T with_largest(double key, T value) const {
    const bool has_it = key == max(key);
    MPI_Bcast(&value, sizeof(T), MPI_BYTE, min(has_it ? this_rank : n_ranks), comm);
    return value;
  }

  /// Sends lists to the ranks that they are filed under, and returns those received, by sender.
  template <typename T>
  std::map<int, std::vector<T>> deliver(std::map<int, std::vector<T>> lists) const {
    if (n_ranks == 1)
      return lists;
    std::map<unsigned int, std::vector<char>> packed;
    for (auto &[to, list] : lists) {
      const char *first = reinterpret_cast<const char *>(list.data());
      packed[to].assign(first, first + list.size() * sizeof(T));
    }
    lists.clear();
    for (const auto &[from, bytes] : deliver_bytes(packed)) {
      std::vector<T> &list = lists[from];
      list.resize(bytes.size() / sizeof(T));
      if (!list.empty())
        std::memcpy(list.data(), bytes.data(), bytes.size());
    }
    return lists;
  }

  /// The message of the lowest rank that has one, or "".
  std::string first_message(const std::string &message) const;

  /// Throws on all ranks if any has a message.
  template <typename Error = RunError>
  void fail_together(const std::string &message) const {
    if (const std::string first = first_message(message); !first.empty())
      throw Error(first);
  }

  /// Runs `work`, which is not collective, and throws on all ranks if it threw on any.
  template <typename Error = RunError, typename Work>
  void attempt(const Work &work) const {
    std::string message;
    try {
      work();
    } catch (const std::runtime_error &error) {
      message = error.what();
    }
    fail_together<Error>(message);
  }

  /// attempt(), with only the root at work.
  template <typename Error = RunError, typename Work>
  void on_root(const Work &work) const {
    attempt<Error>([&] {
      if (is_root())
        work();
    });
  }

private:
  std::map<unsigned int, std::vector<char>>
  deliver_bytes(const std::map<unsigned int, std::vector<char>> &messages) const;

  MPI_Comm comm;
  int this_rank = 0;
  int n_ranks = 1;
};

} // namespace immersa
