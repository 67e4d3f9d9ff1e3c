#pragma once

#include <immersa/input/prm_syntax.h>
#include <immersa/input/symbols.h>

#include <set>

namespace immersa {

/// What all the sections of one case share.
struct CaseContext {
  Block root;
  Constants constants;
  Symbols symbols;
  int dimension = 2;
  bool is_reference = false;

  struct Mistake {
    const SectionNode *section;
    std::string key;
    std::string message;
  };
  std::vector<Mistake> mistakes;
};

/// What has been asked of one subsection. Internal to the input module.
struct SectionNode {
  struct Declaration {
    std::string key;
    std::optional<std::string> fallback;
    std::string meaning;
    std::string value; ///< as used
  };

  std::shared_ptr<CaseContext> context;
  const Block *block = nullptr; ///< null if the file lacks the subsection
  std::string title;
  std::string name;
  std::string path;  ///< "Solid membrane/Mesh/"
  std::string place; ///< of the nearest subsection that the file has
  std::vector<Declaration> declarations;
  std::vector<std::string> subsection_kinds;
  std::vector<std::shared_ptr<SectionNode>> children;
  std::vector<std::string> array_names;
  std::map<std::string, std::string> offered_defaults;
  bool accepts_any_key = false;

  const Statement *find(const std::string &key) const;
};

} // namespace immersa
