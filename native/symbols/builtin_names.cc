#include "native/symbols/builtin_names.h"

#include <algorithm>
#include <cctype>

namespace monoprof {
namespace {

// A builtin is shown if it belongs to the standard library, or does work that a programmer can avoid. The rest
// carries out calls, property access and operators, which a programmer counts as the function's own work.
constexpr std::string_view kShownPrefixes[] = {
    "Array",       "Atomics", "BigInt",      "Collator", "Console",       "CopyDataProperties", "DataView",
    "Date",        "Error",   "FindOrdered", "Global",   "Intl",          "Iterable",           "Json",
    "Map",         "Math",    "Number",      "Object",   "PromiseAll",    "PromiseConstructor", "PromisePrototype",
    "PromiseRace", "Proxy",   "Reflect",     "RegExp",   "RunMicrotasks", "SetPrototype",       "SetConstructor",
    "String",      "Symbol",  "TypedArray",  "Weak",
};

constexpr std::string_view kNamespaces[] = {"Atomics", "Math", "Object", "Reflect"};

std::string memberName(std::string_view owner, std::string_view member) {
  // An acronym, as in "StringPrototypeHTML", stays as it is.
  std::string name(member);
  if (name.size() < 2 || !isupper(name[1])) name[0] = static_cast<char>(tolower(name[0]));
  return std::string(owner) + "." + name;
}

}  // namespace

CodeRole roleOfBuiltin(std::string_view name) {
  if (name.starts_with("InterpreterEntryTrampoline") || name.starts_with("InterpreterEnterAt")) {
    return CodeRole::kInterpreter;
  }
  const bool isShown = !name.ends_with("Trampoline") &&
                       std::ranges::any_of(kShownPrefixes, [name](auto prefix) { return name.starts_with(prefix); });
  return isShown ? CodeRole::kBuiltin : CodeRole::kStub;
}

std::string displayNameOfBuiltin(std::string_view name) {
  constexpr std::string_view kPrototype = "Prototype";
  for (const std::string_view owner : kNamespaces) {
    const bool isMember = name.starts_with(owner) && name.size() > owner.size() && !name.ends_with("Constructor");
    if (isMember && !name.substr(owner.size()).starts_with(kPrototype))
      return memberName(owner, name.substr(owner.size()));
  }
  if (const size_t at = name.find(kPrototype); at != std::string_view::npos && at + kPrototype.size() < name.size()) {
    return memberName(std::string(name.substr(0, at)) + ".prototype", name.substr(at + kPrototype.size()));
  }
  return name.starts_with("Json") ? memberName("JSON", name.substr(4)) : std::string(name);
}

}  // namespace monoprof
