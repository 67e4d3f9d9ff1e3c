#include <immersa/base/exchange.h>

namespace immersa {

Exchange::Exchange(const Communicator &communicator, Lists source_lists, Lists target_lists)
    : comm(communicator.get()), rank(communicator.rank()), sources(std::move(source_lists)),
      targets(std::move(target_lists)) {}

Exchange Exchange::to_destinations(const Communicator &comm, Lists sources, Lists destinations) {
  return {comm, std::move(sources), comm.deliver(std::move(destinations))};
}

Exchange::Traffic &Exchange::traffic() {
  static Traffic total;
  return total;
}

void Exchange::copy(ConstView source, View target) const {
  move<false>(sources, source, targets, target);
}

void Exchange::copy_back(ConstView target, View source) const {
  move<false>(targets, target, sources, source);
}

void Exchange::add_back(ConstView target, View source) const {
  move<true>(targets, target, sources, source);
}

template <bool add>
void Exchange::move(const Lists &outgoing, ConstView from, const Lists &incoming, View to) const {
  constexpr int tag = 4242;
  const int n = from.n_components;
  const auto put = [](double &place, double value) { place = add ? place + value : value; };

  std::size_t size = 0;
  for (const Lists *lists : {&incoming, &outgoing})
    for (const auto &[peer, list] : *lists)
      size += peer == rank ? 0 : list.size() * n;
  if (buffer.size() < size)
    buffer.resize(size);
  requests.clear();

  double *next = buffer.data();
  for (const auto &[peer, list] : incoming)
    if (peer != rank) {
      MPI_Irecv(next, list.size() * n, MPI_DOUBLE, peer, tag, comm, &requests.emplace_back());
      next += list.size() * n;
    }
  for (const auto &[peer, list] : outgoing)
    if (peer != rank) {
      double *const message = next;
      for (int c = 0; c < n; ++c)
        for (const std::uint32_t i : list)
          *next++ = from.data[c * from.component_stride + i * from.entry_stride];
      MPI_Isend(message, next - message, MPI_DOUBLE, peer, tag, comm, &requests.emplace_back());
      traffic().messages += 1;
      traffic().bytes += sizeof(double) * (next - message);
    }

  // The rank's own share moves while the messages travel.
  if (const auto own = outgoing.find(rank); own != outgoing.end()) {
    const std::uint32_t *read = own->second.data(), *write = incoming.at(rank).data();
    const auto move_own = [&, count = own->second.size()](auto components) {
      for (std::size_t i = 0; i < count; ++i) {
        const double *in = from.data + read[i] * from.entry_stride;
        double *out = to.data + write[i] * to.entry_stride;
        for (int c = 0; c < components; ++c)
          put(out[c * to.component_stride], in[c * from.component_stride]);
      }
    };
    n == 3   ? move_own(std::integral_constant<int, 3>())
    : n == 2 ? move_own(std::integral_constant<int, 2>())
             : move_own(n);
  }
  if (requests.empty())
    return;

  MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
  next = buffer.data();
  for (const auto &[peer, list] : incoming)
    if (peer != rank)
      for (int c = 0; c < n; ++c)
        for (const std::uint32_t i : list)
          put(to.data[c * to.component_stride + i * to.entry_stride], *next++);
}

} // namespace immersa
