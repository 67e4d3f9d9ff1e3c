#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace immersa {

/// The named implementations of one interface. Each registers itself, from its own file, by
/// initializing a constant with add(). `Registry<Product, Arguments...>::get()` is one object
/// for the program and all its plugins.
template <typename Product, typename... Arguments>
class Registry {
public:
  using Factory = std::function<std::unique_ptr<Product>(Arguments...)>;

  struct Entry {
    std::string name;
    std::string description;
    Factory make;
  };

  static Registry &get() {
    static Registry registry;
    return registry;
  }

  bool add(const std::string &name, const std::string &description, Factory make) {
    auto place = list.begin();
    while (place != list.end() && place->name <= name)
      ++place;
    list.insert(place, {name, description, std::move(make)});
    return true;
  }

  const std::vector<Entry> &entries() const { return list; }

  /// All names, in alphabetical order but for `first`.
  std::vector<std::string> names(const std::string &first) const {
    std::vector<std::string> all{first};
    for (const Entry &entry : list)
      if (entry.name != first)
        all.push_back(entry.name);
    return all;
  }

  std::unique_ptr<Product> make(const std::string &name, Arguments... arguments) const {
    for (const Entry &entry : list)
      if (entry.name == name)
        return entry.make(arguments...);
    throw std::logic_error("nothing is registered as " + name);
  }

private:
  std::vector<Entry> list;
};

} // namespace immersa
