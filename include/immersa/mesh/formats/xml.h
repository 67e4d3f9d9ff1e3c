#pragma once

#include <pugixml.hpp>
#include <string>
#include <vector>

namespace immersa {

// What the XML formats share. All throw InputError.

void parse_xml(std::string_view text, pugi::xml_document &document);

/// The numbers in a text, with white space between them.
std::vector<double> parse_numbers(std::string_view text);

/// An attribute that counts something, or `fallback` if it is missing.
std::size_t read_count(const pugi::xml_node &node, const char *name, std::size_t fallback = 0);

} // namespace immersa
