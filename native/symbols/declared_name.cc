#include "native/symbols/declared_name.h"

#include <algorithm>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

constexpr size_t kMaxSourceBytes = 1 << 20;

bool isNamePart(char byte) {
  return isalnum(static_cast<unsigned char>(byte)) || byte == '_' || byte == '$' || byte & 0x80;
}

void trimEnd(std::string_view& text) { text = text.substr(0, text.find_last_not_of(" \t") + 1); }

bool takeSuffix(std::string_view& text, std::string_view suffix) {
  trimEnd(text);
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  return true;
}

// `before` is the line up to the function.
std::string_view assignedName(std::string_view before) {
  for (const std::string_view word : {"(", "*", "function", "async"}) takeSuffix(before, word);
  const bool isAssignment = takeSuffix(before, "=");
  if (!isAssignment && !takeSuffix(before, ":")) return {};
  // In "const name: Type = " the name stands before the type.
  const size_t colon = before.find(':');
  if (isAssignment && colon < before.find_first_of("=({")) before = before.substr(0, colon);
  trimEnd(before);
  const std::string_view name =
      before.substr(std::find_if_not(before.rbegin(), before.rend(), isNamePart).base() - before.begin());
  before.remove_suffix(name.size());
  // In "a ? b : function" it is a value, not a key.
  return !isAssignment && takeSuffix(before, "?") ? "" : name;
}

}  // namespace

std::string declaredNameOf(const Function& function) {
  const std::string source = readFile(function.file, kMaxSourceBytes).value_or("");
  std::string_view rest = source;
  for (uint32_t line = 1; line < function.line && !rest.empty(); line++) {
    rest.remove_prefix(std::min(rest.size() - 1, rest.find('\n')) + 1);
  }
  return std::string(assignedName(rest.substr(0, std::min<size_t>(rest.find('\n'), function.column - 1))));
}

}  // namespace monoprof
