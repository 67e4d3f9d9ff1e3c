#pragma once

#include <immersa/input/expression.h>

#include <optional>

namespace immersa {

/// The values that a number may take.
struct Range {
  double lower = -infinity;
  double upper = infinity;
  bool includes_lower = true;
  bool includes_upper = true;
};
constexpr Range any_number{};
constexpr Range positive{0, infinity, false};
constexpr Range non_negative{0, infinity};

/// A key as its component declares it.
struct Parameter {
  const char *key;
  const char *fallback; ///< the default as a user would write it; "" for none; or `required`
  std::string meaning;
};
constexpr const char *required = nullptr;

struct SectionNode;

/// A subsection of the case file; a cheap handle. Reading a key also declares it, so that unknown
/// keys are found and the reference is generated from the code that uses the values.
///
/// A mistake does not throw. It is recorded, and a harmless value is returned, so that all the
/// mistakes of a file are listed together before any value is used.
class Section {
public:
  Section() = default;
  explicit Section(std::shared_ptr<SectionNode> section_node) : node(std::move(section_node)) {}

  int dimension() const;

  /// The user's word in the title, such as "membrane" in "Solid membrane".
  const std::string &name() const;

  /// Whether the case is empty and read only to list the parameters.
  bool is_reference() const;

  Section subsection(const std::string &title) const;

  /// All subsections "KIND NAME". With `name_optional`, also a plain "KIND".
  std::vector<Section> named(const std::string &kind, bool name_optional = false) const;

  /// Whether the file has this subsection, and a value for a key in it.
  bool exists() const;
  bool has(const std::string &key) const;

  std::string text(const Parameter &parameter) const;
  double number(const Parameter &parameter, const Range &range = any_number) const;
  int integer(const Parameter &parameter, int lowest, int highest) const;

  /// A number, or nothing if the value is the default, which is a word such as "auto".
  std::optional<double> number_or_default(const Parameter &parameter, const Range &range) const;

  /// One of `choices`, in the spelling given there.
  std::string choice(const Parameter &parameter, const std::vector<std::string> &choices) const;

  /// Lists with ',' between their items.
  std::vector<std::string> words(const Parameter &parameter) const;
  std::vector<double> numbers(const Parameter &parameter, const Range &range = any_number) const;
  std::vector<int> counts(const Parameter &parameter, int lowest) const;

  Point point(const Parameter &parameter) const;
  std::vector<Point> points(const Parameter &parameter) const;

  Expression scalar_field(const Parameter &parameter) const;
  Expression vector_field(const Parameter &parameter) const;

  /// Lets the fields that are read from now on use a mesh's arrays; see Expression. A vector field
  /// may then be NAME alone, for NAME_x; NAME_y; NAME_z.
  void offer_arrays(const std::vector<std::string> &names) const;

  /// Gives a key that the case leaves out another default. Call it before the key is read.
  void offer_default(const std::string &key, const std::string &value) const;

  /// The names that the case's expressions may use.
  const Constants &constants() const;
  Symbols &symbols() const;

  /// Absolute paths, with ';' between them, each relative to the file that names it.
  std::vector<std::string> paths(const Parameter &parameter) const;

  /// Records a mistake in `key`, or in the subsection if `key` is empty. Only the first counts.
  void reject(const std::string &key, const std::string &cause) const;

  /// The same for a key of any subsection, as describe() gave it.
  void reject_at(const std::string &origin, const std::string &cause) const;

  /// Whether a mistake has been recorded in this subsection's own keys.
  bool has_mistakes() const;

  /// Takes all keys as known, when a mistake has made it impossible to tell which are.
  void skip_unknown_keys() const;

  /// An empty subsection of no case, whose declarations and mistakes are dropped.
  Section scratch() const;

  /// "file:line: Path/Key = value".
  std::string describe(const std::string &key) const;

private:
  Expression field(const Parameter &parameter, int n_components) const;
  std::optional<double> evaluate(const char *key, const std::string &value,
                                 const Range &range) const;

  std::shared_ptr<SectionNode> node;
};

} // namespace immersa
