#include "native/crash/incident_reporter.h"

#include <algorithm>
#include <cinttypes>

#include "native/control/stack_dump.h"
#include "native/core/agent.h"
#include "native/core/module_loads.h"
#include "native/crash/crash_signals.h"
#include "native/crash/debug_settings.h"

namespace monoprof {
namespace {

// Fewer equal lines than this are printed one by one.
constexpr ptrdiff_t kLeastFoldedLines = 4;

bool take(Incident& incident, uint64_t position) {
  return incident.isWaiting && incident.journalPosition <= position && incident.isWaiting.exchange(false);
}

std::string atAddress(const char* what, Address address) {
  char text[96];
  snprintf(text, sizeof text, "%s at address 0x%" PRIxPTR, what, address);
  return text;
}

std::string causeOf(const std::vector<SignalledFrame>& frames) {
  const auto has = [&](std::string_view name) {
    return std::ranges::any_of(frames, [&](const SignalledFrame& frame) { return frame.function.name == name; });
  };
  const auto [code, address, sender] = crash.origin;
  if (has("node::OOMErrorHandler") || has("v8::internal::V8::FatalProcessOutOfMemory")) return "out of memory";
  if (has("v8::base::OS::Abort")) return "a fatal error in V8";
  if (crash.isStackOverflow) return "stack overflow";
  if (code <= 0 && sender != getpid()) return "sent by process " + std::to_string(sender);
  if (code <= 0) return crash.signal == SIGABRT ? "aborted" : "sent by the process itself";
  switch (crash.signal) {
    case SIGSEGV:
      // The processor does not give an address that is out of its range, or misaligned.
      return code == SI_KERNEL ? "invalid memory access" : atAddress("invalid memory access", address);
    case SIGBUS:
      return atAddress(code == BUS_ADRERR ? "access past the end of a mapped file" : "bus error", address);
    case SIGILL:
      return "illegal instruction";
    case SIGFPE:
      return code == FPE_INTDIV ? "integer division by zero, or its overflow" : "arithmetic error";
    default:
      return "trap";
  }
}

}  // namespace

void IncidentReporter::journalReached(uint64_t position) {
  if (take(crash, position)) reportCrash();
  if (take(interruption, position)) {
    printOnStderr(linesOf(interruption, "was interrupted by SIGINT", framesOf(interruption)));
    interruption.isPrinted = true;
  }
}

// The crashed thread may hold malloc's lock, which freeing the journal's tasks would wait for. So this does not
// leave the record to the end of the log.
void IncidentReporter::reportCrash() {
  // Without us they would run no further.
  for (const auto& [id, thread] : recorder_.threads.all()) {
    if (thread.js && id != crash.thread) thread.js->interrupt(yieldToCrash);
  }
  const std::vector<SignalledFrame> frames = framesOf(crash);
  const std::string signal = signalName(crash.signal), cause = causeOf(frames);
  Stack stack;
  for (const SignalledFrame& frame : frames) stack.push_back(&frame.function);
  LogWriter& log = recorder_.log;
  log.add(pb::Block::kCrash, Message()
                                 .number(pb::Crash::kThread, crash.thread)
                                 .number(pb::Crash::kTimeMicros, log.timeOf(crash.moment))
                                 .text(pb::Crash::kSignal, signal)
                                 .text(pb::Crash::kCause, cause)
                                 .number(pb::Crash::kStack, log.tables().stackId(stack)));
  const std::vector<std::string> lines = linesOf(crash, "crashed with " + signal + ": " + cause, frames);
  agent().flush();
  if (!crash.isPrinted.exchange(true)) printOnStderr(lines);
}

std::vector<SignalledFrame> IncidentReporter::framesOf(const Incident& incident) {
  // An addon may crash as soon as it is loaded.
  noteNewLibraries(recorder_);
  std::vector<SignalledFrame> frames = nameSignalled(incident.stack, recorder_.threads.get(incident.thread), recorder_);
  // The agent's native frames stay, since the fault may be its own.
  std::erase_if(frames, [](const SignalledFrame& frame) {
    return frame.function.kind != pb::FunctionKind::kNative && isOwnFile(frame.function.file);
  });
  return frames;
}

std::vector<std::string> IncidentReporter::linesOf(const Incident& incident, const std::string& what,
                                                   const std::vector<SignalledFrame>& frames) {
  std::vector<std::string> calls;
  for (const SignalledFrame& frame : frames) {
    const bool isOmitted = omitsNativeFrames && &incident == &crash && frame.function.kind == pb::FunctionKind::kNative;
    if (!isOmitted) calls.push_back("    " + lineOf(frame));
  }
  std::vector<std::string> lines = {'"' + recorder_.threads.get(incident.thread).name + "\" (thread " +
                                    std::to_string(incident.thread) + ") of process " + std::to_string(getpid()) + ' ' +
                                    what};
  for (auto call = calls.begin(); call != calls.end();) {
    const auto next = std::find_if(call, calls.end(), [&](const std::string& other) { return other != *call; });
    const bool isFolded = next - call >= kLeastFoldedLines;
    lines.push_back(isFolded ? *call + " [" + std::to_string(next - call) + " times or more]" : *call);
    call = isFolded ? next : call + 1;
  }
  return lines;
}

}  // namespace monoprof
