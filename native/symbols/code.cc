#include "native/symbols/code.h"

#include <algorithm>
#include <charconv>

#include "native/symbols/builtin_names.h"
#include "native/symbols/position_table.h"

namespace monoprof {
namespace {

bool takePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// Removes `separator` and the number after it from the end.
bool takeLastNumber(std::string_view& text, char separator, uint32_t& number) {
  const size_t at = text.rfind(separator);
  if (at == std::string_view::npos) return false;
  const auto [end, error] = std::from_chars(text.begin() + at + 1, text.end(), number);
  if (error != std::errc() || end != text.end()) return false;
  text = text.substr(0, at);
  return true;
}

// A mark of ~ ^ + or *, with "o" before it for on-stack replacement, or ' after it for specialised code.
pb::Tier takeTier(std::string_view& text) {
  const size_t markAt = text.starts_with('o') ? 1 : 0;
  const size_t tier = markAt < text.size() ? std::string_view("~^+*").find(text[markAt]) : std::string_view::npos;
  if (tier == std::string_view::npos) return pb::Tier::kNone;
  text.remove_prefix(markAt + 1);
  if (tier >= 2) takePrefix(text, "'");
  return static_cast<pb::Tier>(static_cast<size_t>(pb::Tier::kInterpreted) + tier);
}

// "*name script:line:column". Names and paths may hold spaces, but the script name's length is known.
bool describeJs(Code& code, bool isBytecode, std::string_view text) {
  code.tier = takeTier(text);
  // V8 also announces the builtin that an uncompiled function points to under that function's name.
  if (!isBytecode && code.tier <= pb::Tier::kInterpreted) return false;
  if (isBytecode) code.tier = pb::Tier::kInterpreted;
  code.role = isBytecode ? CodeRole::kBytecode : CodeRole::kCompiledJs;

  const bool isWhole = takeLastNumber(text, ':', code.column) && takeLastNumber(text, ':', code.line);
  const size_t scriptBytes = code.script->nameBytes() + 1;
  if (isWhole && text.size() >= scriptBytes && text[text.size() - scriptBytes] == ' ') {
    code.name = text.substr(0, text.size() - scriptBytes);
  } else {
    // V8 cut the text short, or encoded the script's name in its own way.
    code.name = text.substr(0, text.find(' '));
  }
  return true;
}

// "name-INDEX-liftoff" or "name-INDEX-turbofan". Anything else is a wrapper between JavaScript and WebAssembly.
void describeWasm(Code& code, std::string_view text) {
  const bool isBaseline = text.ends_with("-liftoff");
  if (!isBaseline && !text.ends_with("-turbofan")) return;
  text = text.substr(0, text.rfind('-'));
  uint32_t index = 0;
  takeLastNumber(text, '-', index);
  if (text.starts_with("wasm-to-js")) return;
  code.role = CodeRole::kWasm;
  code.tier = isBaseline ? pb::Tier::kBaseline : pb::Tier::kTurbofan;
  code.name = text;
}

// "RegExp:SOURCE", and since V8 13 "RegExp.> src: 'SOURCE' flags: 'FLAGS'".
std::string regexpName(std::string_view text) {
  constexpr std::string_view kSource = " src: '", kFlags = "' flags: '";
  if (takePrefix(text, ":")) return "/" + std::string(text) + "/";
  if (const size_t at = text.find(kSource); at != std::string_view::npos) text.remove_prefix(at + kSource.size());
  const size_t end = text.rfind(kFlags);
  std::string_view flags = end == std::string_view::npos ? "" : text.substr(end + kFlags.size());
  return "/" + std::string(text.substr(0, end)) + "/" + std::string(flags.substr(0, flags.find('\'')));
}

}  // namespace

int32_t Inlining::siteAt(uint32_t codeOffset) {
  if (!positionTable_.empty()) {
    for (const PositionEntry& entry : decodePositions(positionTable_, flagBits_)) {
      const int32_t site = entry.position.inliningId() < std::ssize(sites_) ? entry.position.inliningId() : -1;
      if (runs_.empty() || runs_.back().site != site) runs_.push_back({entry.codeOffset, site});
    }
    std::string().swap(positionTable_);
  }
  const auto after = std::ranges::upper_bound(runs_, static_cast<int32_t>(codeOffset), {}, &Run::codeOffset);
  return after == runs_.begin() ? -1 : after[-1].site;
}

bool describeCode(Code& code, EventCodeType type, std::string_view text) {
  if (takePrefix(text, "BytecodeHandler:")) {
    code.role = CodeRole::kBytecodeHandler;
  } else if (takePrefix(text, "Builtin:")) {
    code.role = roleOfBuiltin(text);
    if (code.role == CodeRole::kBuiltin) code.name = text;
  } else if (takePrefix(text, "RegExp")) {
    code.role = CodeRole::kRegexp;
    code.name = regexpName(text);
  } else if (type == EventCodeType::kWasm) {
    describeWasm(code, text.substr(text.find(':') + 1));
  } else if (code.script) {
    return describeJs(code, type == EventCodeType::kBytecode, text.substr(text.find(':') + 1));
  }
  return true;
}

const Function& functionOf(Code& code, LogWriter& log) {
  if (code.function) return *code.function;
  const auto make = [&]() -> Function {
    switch (code.role) {
      case CodeRole::kBytecode:
      case CodeRole::kCompiledJs:
        return code.script->functionAt(code.name, code.line, code.column, log);
      case CodeRole::kRegexp:
        return {code.name, "", 0, 0, pb::FunctionKind::kRegexp};
      case CodeRole::kWasm:
        return {code.name, "", 0, 0, pb::FunctionKind::kWasm};
      default:
        return {displayNameOfBuiltin(code.name), "", 0, 0, pb::FunctionKind::kBuiltin};
    }
  };
  return *(code.function = std::make_unique<Function>(make()));
}

}  // namespace monoprof
