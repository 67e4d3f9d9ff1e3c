#include <immersa/base/dictionary.h>

#include <algorithm>

namespace immersa {

Dictionary::Dictionary(const Communicator &communicator, Records records)
    : comm(communicator), rows{records.width} {
  if (comm.size() == 1)
    rows = std::move(records);
  else {
    std::map<int, std::vector<Key>> keys;
    std::map<int, std::vector<double>> values;
    for (std::size_t i = 0; i < records.keys.size(); ++i) {
      const int rank = home(records.keys[i]);
      keys[rank].push_back(records.keys[i]);
      const auto row = records.values.begin() + i * width();
      values[rank].insert(values[rank].end(), row, row + width());
    }
    records = {};
    for (const auto &[from, list] : comm.deliver(std::move(keys)))
      rows.keys.insert(rows.keys.end(), list.begin(), list.end());
    for (const auto &[from, list] : comm.deliver(std::move(values)))
      rows.values.insert(rows.values.end(), list.begin(), list.end());
  }
  row_of_key.reserve(rows.keys.size());
  for (std::size_t i = 0; i < rows.keys.size(); ++i)
    row_of_key.emplace_back(rows.keys[i], i);
  std::sort(row_of_key.begin(), row_of_key.end());
}

int Dictionary::home(Key key) const {
  return ((key * 0x9e3779b97f4a7c15ULL) >> 33) % comm.size(); // Fibonacci hashing
}

Dictionary::Answers Dictionary::find(const std::vector<Key> &keys) const {
  std::map<int, std::vector<Key>> questions;
  for (const Key key : keys)
    questions[home(key)].push_back(key);

  // A reply is a flag for each key, followed by the row if there is one.
  std::map<int, std::vector<double>> replies;
  for (const auto &[from, asked] : comm.deliver(std::move(questions))) {
    std::vector<double> &reply = replies[from];
    reply.reserve(asked.size() * (width() + 1));
    for (const Key key : asked) {
      const auto at = std::lower_bound(row_of_key.begin(), row_of_key.end(),
                                       std::pair<Key, std::size_t>(key, 0));
      const bool found = at != row_of_key.end() && at->first == key;
      reply.push_back(found);
      if (found) {
        const auto row = rows.values.begin() + at->second * width();
        reply.insert(reply.end(), row, row + width());
      }
    }
  }
  replies = comm.deliver(std::move(replies));

  Answers answers{std::vector<bool>(keys.size()), std::vector<double>(keys.size() * width())};
  std::map<int, const double *> unread;
  for (const auto &[from, reply] : replies)
    unread[from] = reply.data();
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const double *&next = unread[home(keys[i])];
    answers.found[i] = *next++ != 0;
    if (answers.found[i]) {
      std::copy_n(next, width(), answers.values.begin() + i * width());
      next += width();
    }
  }
  return answers;
}

} // namespace immersa
