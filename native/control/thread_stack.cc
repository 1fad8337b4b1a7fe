#include "native/control/thread_stack.h"

#include <algorithm>

#include "native/core/module_loads.h"

namespace monoprof {
namespace {

constexpr char kCutLine[] = "(more frames are left out)";
// Generated code can have names and data: URLs of any length.
constexpr size_t kMaxTextBytes = 500;

std::string shortened(const std::string& text) {
  std::string kept = text.substr(0, kMaxTextBytes);
  if (kept.size() < text.size()) kept += "...";
  return kept;
}

std::string frameLine(const std::string& name, const std::string& where) {
  return "at " + shortened(name) + (where.empty() ? "" : " (" + where + ")");
}

std::string spell(const std::string& file, Place place) {
  const std::string numbers = ':' + std::to_string(place.line) + ':' + std::to_string(place.column);
  return (file.empty() ? "(eval)" : shortened(file)) + (place.line == 0 ? "" : numbers);
}

// Through the script's source map, if it has one.
SignalledFrame exactFrame(Code& code, Place place, LogWriter& log) {
  const Function original = code.script->functionAt("", place.line, place.column, log);
  return {{functionOf(code, log).name, original.file, original.line, original.column}, true};
}

std::string functionLine(const Function& function) {
  if (function.kind == pb::FunctionKind::kCut) return kCutLine;
  if (function.kind == pb::FunctionKind::kJs) {
    return frameLine(function.name, spell(function.file, {function.line, function.column})) +
           " [start of the function]";
  }
  const bool hasLibrary = function.kind == pb::FunctionKind::kNative && !Libraries::isUnnamed(function);
  return frameLine(function.name, hasLibrary ? function.file.substr(function.file.rfind('/') + 1) : "");
}

bool isScripted(const Function* function) {
  return function->kind == pb::FunctionKind::kJs || function->kind == pb::FunctionKind::kWasm;
}

}  // namespace

ThreadStack describeInterrupted(InterruptedStack stack, Recorder& recorder) {
  if (stack.frames.empty()) return {"idle in its event loop", true};
  ThreadStack described{"running"};
  const RawStack raw{stack.rawFrames};
  // The native frames are those of the interrupt itself.
  for (const Function* function : recorder.symbolizer.name(raw, kMaxDumpFrames).functions) {
    if (isScripted(function)) break;
    if (function->kind != pb::FunctionKind::kBuiltin && function->kind != pb::FunctionKind::kRegexp) continue;
    if (function->name == "Atomics.wait") described = {"waiting in Atomics.wait", true};
    described.frames.push_back(functionLine(*function));
  }

  const std::vector<ActiveCode> active = findActiveCode(raw, recorder.code);
  auto next = active.begin();
  for (const auto& [name, file, place] : stack.frames) {
    const auto match = std::find_if(next, active.end(), [&](const ActiveCode& other) {
      return other.code->script->file() == file && Place{other.code->line, other.code->column} <= place;
    });
    if (match != active.end()) next = match + 1;
    if (isOwnFile(file)) continue;
    described.frames.push_back(match != active.end()
                                   ? lineOf(exactFrame(*match->code, place, recorder.log))
                                   : frameLine(name.empty() ? "(anonymous)" : name, spell(file, place)));
  }
  if (stack.frames.size() > kMaxDumpFrames) described.frames.back() = kCutLine;
  return described;
}

std::string lineOf(const SignalledFrame& frame) {
  const Function& function = frame.function;
  if (!frame.isExact) return functionLine(function);
  return frameLine(function.name, spell(function.file, {function.line, function.column}));
}

std::vector<SignalledFrame> nameSignalled(const RawStack& raw, ThreadInfo& thread, Recorder& recorder) {
  Stack functions = recorder.symbolizer.name(raw, kMaxDumpFrames).functions;
  recorder.threads.recognize(thread, functions);
  // Every thread starts in the C library, whose inner functions have no names.
  while (!functions.empty() && Libraries::isUnnamed(*functions.back())) functions.pop_back();

  const std::vector<ActiveCode> active = thread.js ? findActiveCode(raw, recorder.code) : std::vector<ActiveCode>{};
  std::vector<SignalledFrame> frames;
  auto next = active.begin();
  for (const Function* function : functions) {
    const auto match = std::find_if(next, active.end(),
                                    [&](const ActiveCode& other) { return other.code->function.get() == function; });
    if (match != active.end()) next = match + 1;
    const bool isExact = match != active.end() && match->place;
    frames.push_back(isExact ? exactFrame(*match->code, *match->place, recorder.log) : SignalledFrame{*function});
  }
  return frames;
}

ThreadStack describeSignalled(const RawStack& raw, ThreadInfo& thread, Recorder& recorder) {
  const std::vector<SignalledFrame> frames = nameSignalled(raw, thread, recorder);
  ThreadStack described{raw.wasWaiting ? "waiting" : "running", raw.wasWaiting};
  if (thread.js && (frames.empty() || !isScripted(&frames[0].function)))
    described.state = raw.wasWaiting ? "blocked in native code" : "running native code";
  if (raw.inGc) described.state = "collecting garbage";
  for (const SignalledFrame& frame : frames) {
    if (!isOwnFile(frame.function.file)) described.frames.push_back(lineOf(frame));
  }
  return described;
}

}  // namespace monoprof
