#pragma once

#include <immersa/input/section.h>

#include <filesystem>

namespace immersa {

/// A parsed case with its constants evaluated. Components read their keys from root().
/// Every rank reads the same text and so finds the same mistakes.
class CaseFile {
public:
  /// Reads a file and applies overrides of the form "Path/Key=value".
  static CaseFile read(const std::filesystem::path &file,
                       const std::vector<std::string> &overrides = {});

  /// The same for text in memory; `file` names it in messages and anchors its paths.
  CaseFile(const std::string &text, const std::filesystem::path &file,
           const std::vector<std::string> &overrides = {});

  /// An empty case, whose reading declares every parameter.
  static CaseFile reference();

  Section root() const { return Section(tree); }

  /// Throws InputError with all mistakes so far, and every key that nothing has read.
  void throw_if_mistaken() const;

  /// The case as used, defaults included, in a form that runs again.
  std::string to_prm() const;

  /// Whether `stored` is what to_prm() gives for this case, or gave in an earlier release.
  bool matches(const std::string &stored) const;

  /// The declared parameters, as Markdown.
  std::string to_reference() const;

private:
  std::shared_ptr<SectionNode> tree;
};

} // namespace immersa
