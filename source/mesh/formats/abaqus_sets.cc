#include <immersa/base/text.h>
#include <immersa/mesh/formats/abaqus_sets.h>

namespace immersa {

AbaqusSets::Set &AbaqusSets::named(Kind kind, const std::string &name) {
  return sets.emplace(Key{kind, is_in_part, lowercase(name)}, Set{name}).first->second;
}

const AbaqusSets::Set *AbaqusSets::find(Kind kind, const std::string &name) const {
  const std::string whole = lowercase(name), last = whole.substr(whole.find('.') + 1);
  for (const Key &key : {Key{kind, is_in_part, whole}, Key{kind, !is_in_part, whole},
                         Key{kind, true, last}, Key{kind, false, last}})
    if (const auto set = sets.find(key); set != sets.end())
      return &set->second;
  return nullptr;
}

/// Sets of nodes and surfaces both become sides, so either hides the other.
bool AbaqusSets::is_hidden(const Key &key) const {
  const std::string &name = std::get<2>(key);
  const auto assembly_has = [&](Kind kind) { return sets.count({kind, false, name}) > 0; };
  if (!std::get<1>(key))
    return false;
  if (std::get<0>(key) == Kind::elements)
    return assembly_has(Kind::elements);
  return assembly_has(Kind::nodes) || assembly_has(Kind::surface);
}

void AbaqusSets::add_to(RawMesh &mesh, const std::unordered_map<long, std::size_t> &places) const {
  for (const auto &[key, set] : sets) {
    const std::string name = is_hidden(key) ? instance + "." + set.name : set.name;
    const Kind kind = std::get<0>(key);
    bool is_empty = set.faces.empty();
    for (const long number : set.members) {
      const auto place = places.find(number);
      if (kind == Kind::nodes)
        mesh.node_sets[name].push_back(number);
      else if (place == places.end())
        continue;
      else if (kind == Kind::elements)
        mesh.cells[place->second].groups.push_back(name);
      else
        mesh.skins[name].push_back(place->second);
      is_empty = false;
    }
    if (!set.faces.empty())
      mesh.surfaces[name] = set.faces;
    const bool is_of_nodes = kind == Kind::surface && mesh.node_sets.count(name) > 0;
    if ((is_empty && !is_of_nodes) || !set.flaw.empty())
      mesh.unusable_sets[name] = set.flaw.empty() ? "it holds nothing of the solid" : set.flaw;
  }
}

} // namespace immersa
