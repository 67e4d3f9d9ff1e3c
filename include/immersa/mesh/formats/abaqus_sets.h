#pragma once

#include <immersa/mesh/formats/raw_mesh.h>

#include <set>

namespace immersa {

/// The named sets and surfaces of an Abaqus file. Names have any case, and the part and the
/// assembly each have their own.
class AbaqusSets {
public:
  enum class Kind { nodes, elements, surface };

  struct Set {
    std::string name;
    std::set<long> members{}; ///< for a surface, the elements whose outer faces are meant
    std::vector<RawMesh::Face> faces{};
    std::string flaw{}; ///< why something that it lists was left out
  };

  bool is_in_part = false;
  std::string instance = "part";

  /// In the present scope; made if it is new.
  Set &named(Kind kind, const std::string &name);

  /// The set that a name means here, which may begin with that of the instance; or null.
  const Set *find(Kind kind, const std::string &name) const;

  /// Where both have a name, the assembly's set gets it, and the part's is INSTANCE.NAME.
  /// `places` has the place of each element among the mesh's cells.
  void add_to(RawMesh &mesh, const std::unordered_map<long, std::size_t> &places) const;

private:
  using Key = std::tuple<Kind, bool, std::string>; ///< whether in the part; the name in lower case

  bool is_hidden(const Key &key) const;

  std::map<Key, Set> sets;
};

} // namespace immersa
