#include <immersa/base/text.h>
#include <immersa/input/section.h>
#include <immersa/input/section_node.h>

#include <stdexcept>

namespace immersa {

namespace {

constexpr std::size_t max_name_bytes = 64;

std::string describe_range(const Range &range) {
  std::string lower = concat(range.includes_lower ? "at least " : "above ", range.lower);
  const std::string upper = concat(range.includes_upper ? "at most " : "below ", range.upper);
  if (range.upper == infinity)
    return lower;
  return range.lower == -infinity ? upper : lower + " and " + upper;
}

bool contains(const Range &range, double value) {
  return (range.includes_lower ? value >= range.lower : value > range.lower) &&
         (range.includes_upper ? value <= range.upper : value < range.upper);
}

bool is_whole(double value) {
  return std::abs(value - std::round(value)) < 1e-9;
}

/// Throws std::invalid_argument.
double evaluate_with_symbols(const std::string &text, CaseContext &context) {
  Symbols &symbols = context.symbols;
  const std::vector<std::string> names = list_names(text);
  if (std::none_of(names.begin(), names.end(), [&](const std::string &name) {
        return symbols.tables.count(name) + symbols.formulas.count(name) +
                   symbols.integrated.count(name) >
               0;
      }))
    return evaluate_number(text, context.constants);
  const Expression expression(text, context.constants, "", {}, &symbols);
  if (expression.varies_in_time() || expression.varies_in_space() || expression.n_components() > 1)
    throw std::invalid_argument("this key takes one number, which cannot change during the run");
  const double value = expression({}, 0)[0];
  if (!std::isfinite(value))
    throw std::invalid_argument(expression.explain().empty() ? "the value is not a finite number"
                                                             : expression.explain());
  return value;
}

/// Why a table will run out before the end, or "". Only the run can tell if its argument depends on
/// the place or on the run, which here shows as a complaint that differs from point to point.
std::string find_missing_data(const Expression &field, const Symbols &symbols,
                              std::size_t n_arrays) {
  constexpr int n_times = 1000;
  for (int i = n_times; i >= 0 && !symbols.tables.empty() && !field.follows_run(); --i) {
    std::array<std::string, 3> complaints;
    for (int k = 0; k < 3; ++k) {
      const double place = k == 0 ? 0 : k == 1 ? 0.37 : -1.9;
      field({place, 2 * place, 3 * place}, symbols.end_time * i / n_times,
            std::vector<double>(n_arrays, place).data());
      complaints[k] = field.explain();
    }
    if (!complaints[0].empty() && complaints[0] == complaints[1] && complaints[0] == complaints[2])
      return complaints[0];
  }
  return "";
}

Section child(SectionNode &parent, const std::string &kind, const std::string &name,
              const Block *block) {
  const std::string title = name.empty() ? kind : kind + " " + name;
  for (const auto &existing : parent.children)
    if (existing->title == title)
      return Section(existing);
  const auto node = std::make_shared<SectionNode>();
  node->context = parent.context;
  node->block = block;
  node->title = title;
  node->name = name;
  node->path = parent.path + title + "/";
  node->place = block ? block->place : parent.place;
  parent.children.push_back(node);
  return Section(node);
}

} // namespace

const Statement *SectionNode::find(const std::string &key) const {
  if (block)
    for (const Statement &statement : block->statements)
      if (accepts_any_key ? statement.key == key : canonical(statement.key) == canonical(key))
        return &statement;
  return nullptr;
}

int Section::dimension() const {
  return node->context->dimension;
}
const std::string &Section::name() const {
  return node->name;
}
bool Section::exists() const {
  return node->block != nullptr;
}
bool Section::is_reference() const {
  return node->context->is_reference;
}
void Section::skip_unknown_keys() const {
  node->accepts_any_key = true;
}

Section Section::scratch() const {
  const auto empty = std::make_shared<SectionNode>();
  empty->context = std::make_shared<CaseContext>();
  return Section(empty);
}

bool Section::has(const std::string &key) const {
  const Statement *statement = node->find(key);
  return statement && !statement->value.empty();
}

Section Section::subsection(const std::string &title) const {
  node->subsection_kinds.push_back(title);
  if (node->block)
    for (const Block &block : node->block->blocks)
      if (canonical(block.title) == canonical(title))
        return child(*node, title, "", &block);
  return child(*node, title, "", nullptr);
}

std::vector<Section> Section::named(const std::string &kind, bool name_optional) const {
  node->subsection_kinds.push_back(kind);
  if (is_reference())
    return {child(*node, kind, "NAME", nullptr)};
  std::vector<Section> sections;
  if (node->block)
    for (const Block &block : node->block->blocks)
      if (const auto [word, name] = split_title(block.title); canonical(word) == canonical(kind)) {
        const Section &section = sections.emplace_back(child(*node, kind, name, &block));
        if (name.empty() && !name_optional)
          section.reject("", "it needs a name, as in 'subsection " + kind + " first'");
        if (name.size() > max_name_bytes)
          section.reject("", concat("a name may have ", max_name_bytes, " bytes"));
        if (std::any_of(name.begin(), name.end(), [](unsigned char c) { return c < ' '; }))
          section.reject("", "a name may not hold control characters");
      }
  return sections;
}

std::string Section::describe(const std::string &key) const {
  if (const Statement *statement = key.empty() ? nullptr : node->find(key))
    return concat(statement->place, ": ", node->path, key, " = ", quote(statement->value));
  const std::string path = node->path + key;
  return concat(node->place, ": ", key.empty() ? path.substr(0, path.size() - 1) : path);
}

void Section::reject(const std::string &key, const std::string &cause) const {
  auto &mistakes = node->context->mistakes;
  for (const auto &mistake : mistakes)
    if (mistake.section == node.get() && mistake.key == key)
      return;
  mistakes.push_back({node.get(), key, describe(key) + ": " + cause});
}

void Section::reject_at(const std::string &origin, const std::string &cause) const {
  node->context->mistakes.push_back({nullptr, "", origin + ": " + cause});
}

bool Section::has_mistakes() const {
  const auto &mistakes = node->context->mistakes;
  return std::any_of(mistakes.begin(), mistakes.end(),
                     [&](const auto &mistake) { return mistake.section == node.get(); });
}

std::string Section::text(const Parameter &parameter) const {
  const Statement *statement = node->find(parameter.key);
  std::string value = statement ? statement->value : parameter.fallback ? parameter.fallback : "";
  if (const auto offer = node->offered_defaults.find(parameter.key);
      !statement && offer != node->offered_defaults.end())
    value = offer->second;
  if (value.empty() && !parameter.fallback)
    reject(parameter.key, "this key must be set. It gives: " + parameter.meaning);
  else if (value.empty() && *parameter.fallback != 0)
    reject(parameter.key, "the value is missing");
  if (value.find_first_of("{}") != std::string::npos)
    reject(parameter.key,
           "braces have no meaning here. To run several values, use 'immersa study --vary'");

  auto &declared = node->declarations;
  if (std::none_of(declared.begin(), declared.end(),
                   [&](const auto &other) { return other.key == parameter.key; }))
    declared.push_back(
        {parameter.key,
         parameter.fallback ? std::optional<std::string>(parameter.fallback) : std::nullopt,
         parameter.meaning, value});
  return value;
}

std::optional<double> Section::evaluate(const char *key, const std::string &value,
                                        const Range &range) const {
  try {
    const double result = evaluate_with_symbols(value, *node->context);
    if (contains(range, result))
      return result;
    reject(key, concat(result, " is out of range; it must be ", describe_range(range)));
  } catch (const std::invalid_argument &error) {
    reject(key, error.what());
  }
  return std::nullopt;
}

double Section::number(const Parameter &parameter, const Range &range) const {
  return evaluate(parameter.key, text(parameter), range)
      .value_or(contains(range, 1) ? 1 : range.lower);
}

int Section::integer(const Parameter &parameter, int lowest, int highest) const {
  const double value = number(parameter, {double(lowest), double(highest)});
  if (!is_whole(value))
    reject(parameter.key, concat(value, " is not a whole number"));
  return std::lround(value);
}

std::optional<double> Section::number_or_default(const Parameter &parameter,
                                                 const Range &range) const {
  const std::string value = text(parameter);
  if (canonical(value) == parameter.fallback)
    return std::nullopt;
  return evaluate(parameter.key, value, range);
}

std::string Section::choice(const Parameter &parameter,
                            const std::vector<std::string> &choices) const {
  const std::string value = text({parameter.key, parameter.fallback,
                                  parameter.meaning + " One of: " + join(choices, ", ") + "."});
  for (const std::string &option : choices)
    if (canonical(option) == canonical(value))
      return option;
  const bool is_close = !closest(value, choices).empty();
  reject(parameter.key, "unknown choice; " + suggest(value, choices) +
                            (is_close ? " Accepted are: " + join(choices, ", ") : ""));
  return is_close ? closest(value, choices) : choices.front();
}

std::vector<std::string> Section::words(const Parameter &parameter) const {
  const std::string value = text(parameter);
  return value.empty() ? std::vector<std::string>() : split(value, ',');
}

std::vector<double> Section::numbers(const Parameter &parameter, const Range &range) const {
  std::vector<double> values;
  for (const std::string &word : words(parameter))
    values.push_back(evaluate(parameter.key, word, range).value_or(std::max(1.0, range.lower)));
  return values;
}

std::vector<int> Section::counts(const Parameter &parameter, int lowest) const {
  std::vector<int> values;
  for (const double value : numbers(parameter, {double(lowest), 1e9})) {
    if (!is_whole(value))
      reject(parameter.key, concat(value, " is not a whole number; round with rint()"));
    values.push_back(std::lround(value));
  }
  return values;
}

std::vector<Point> Section::points(const Parameter &parameter) const {
  const std::string value = text(parameter);
  std::vector<Point> list;
  if (value.empty())
    return list;
  for (const std::string &item : split(value, ';')) {
    const std::vector<std::string> coordinates = split(item, ',');
    Point &point = list.emplace_back();
    if (int(coordinates.size()) != dimension())
      reject(parameter.key,
             concat("a point has ", dimension(),
                    " coordinates with ',' between them, and decimals take a point; ", quote(item),
                    " has ", coordinates.size()));
    else
      for (int d = 0; d < dimension(); ++d)
        point[d] = evaluate(parameter.key, coordinates[d], any_number).value_or(0);
  }
  return list;
}

Point Section::point(const Parameter &parameter) const {
  const std::vector<Point> list = points(parameter);
  if (list.size() > 1)
    reject(parameter.key, "expected one point");
  return list.empty() ? Point{} : list.front();
}

void Section::offer_arrays(const std::vector<std::string> &names) const {
  node->array_names = names;
}

void Section::offer_default(const std::string &key, const std::string &value) const {
  node->offered_defaults[key] = value;
}

const Constants &Section::constants() const {
  return node->context->constants;
}

Symbols &Section::symbols() const {
  return node->context->symbols;
}

Expression Section::field(const Parameter &parameter, int n_components) const {
  const std::vector<std::string> &arrays = node->array_names;
  std::string value = text(parameter);
  if (n_components > 1 && std::count(arrays.begin(), arrays.end(), value + "_x") > 0)
    value = concat(value, "_x;", value, "_y", n_components == 3 ? ";" + value + "_z" : "");
  if (value.empty() || (value == "0" && n_components > 1))
    return {};
  try {
    Expression expression(value, node->context->constants, describe(parameter.key), arrays,
                          &symbols());
    if (const std::string lack = find_missing_data(expression, symbols(), arrays.size());
        !lack.empty())
      reject(parameter.key, lack);
    if (expression.n_components() == n_components)
      return expression;
    reject(parameter.key,
           concat("expected ", n_components,
                  n_components > 1 ? " components with ';' between them" : " component", ", found ",
                  expression.n_components()));
  } catch (const std::invalid_argument &error) {
    reject(parameter.key, error.what());
  }
  return {};
}

Expression Section::scalar_field(const Parameter &parameter) const {
  return field(parameter, 1);
}

Expression Section::vector_field(const Parameter &parameter) const {
  return field(parameter, dimension());
}

std::vector<std::string> Section::paths(const Parameter &parameter) const {
  const std::string value = text(parameter);
  std::vector<std::string> list;
  if (value.empty())
    return list;
  for (std::string item : split(value, ';')) {
    if (item.size() > 1 && item.front() == '"' && item.back() == '"')
      item = item.substr(1, item.size() - 2);
    std::error_code ignored;
    list.push_back(std::filesystem::absolute(node->find(parameter.key)->folder / item, ignored));
  }
  // The record of the run lies in another folder and must still find the files.
  for (auto &declaration : node->declarations)
    if (declaration.key == parameter.key)
      declaration.value = join(list, "; ");
  return list;
}

} // namespace immersa
