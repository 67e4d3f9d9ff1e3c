#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/scanner.h>
#include <immersa/mesh/formats/format.h>
#include <immersa/mesh/formats/xml.h>

namespace immersa {

void parse_xml(std::string_view text, pugi::xml_document &document) {
  const pugi::xml_parse_result result = document.load_buffer(text.data(), text.size());
  if (result)
    return;
  const std::string_view before = text.substr(0, result.offset);
  throw InputError(concat("line ", 1 + std::count(before.begin(), before.end(), '\n'),
                          ": the XML is broken (", result.description(), ")"));
}

std::vector<double> parse_numbers(std::string_view text) {
  std::vector<double> numbers;
  for (Scanner in(text); !in.at_end();)
    numbers.push_back(in.real());
  return numbers;
}

std::size_t read_count(const pugi::xml_node &node, const char *name, std::size_t fallback) {
  const pugi::xml_attribute attribute = node.attribute(name);
  const long long count = attribute.as_llong(fallback);
  if (count < 0 || count > static_cast<long long>(max_mesh_bytes))
    throw InputError(concat(name, " = ", quote(attribute.value()), " is out of range"));
  return count;
}

} // namespace immersa
