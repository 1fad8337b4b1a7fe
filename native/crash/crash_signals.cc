// RUNS IN SIGNAL HANDLERS, apart from guardCrashSignals.
#include "native/crash/crash_signals.h"

#include <execinfo.h>

#include <algorithm>
#include <cerrno>

#include "native/core/agent.h"
#include "native/crash/attempt.h"
#include "native/crash/debug_settings.h"
#include "native/crash/incident.h"
#include "native/crash/plain_text.h"
#include "native/crash/shared_signal.h"
#include "native/crash/unwind.h"

namespace monoprof {
namespace {

// SIGTRAP is how V8 ends the process when one of its own checks fails.
constexpr std::pair<int, std::string_view> kCrashSignals[] = {{SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"},
                                                              {SIGILL, "SIGILL"},   {SIGFPE, "SIGFPE"},
                                                              {SIGABRT, "SIGABRT"}, {SIGTRAP, "SIGTRAP"}};

// The agent thread needs about a tenth of a second, unless the crashed thread holds a lock that it waits for.
constexpr Micros kTimeout = 2 * kSecond;
// Counted in slices, so that time spent suspended does not count.
constexpr Micros kYieldSlice = 100 * kMillisecond;
constexpr int kYieldSlices = 50;
// One frame may take much of a stack at once.
constexpr Address kMaxFrameBytes = 1 << 20;

std::atomic<pid_t> crashedThread = 0;

// An earlier handler that gives up raises the signal anew, and that one no longer says why it came.
struct {
  std::atomic<Address> pc, address;
  std::atomic<int> code;
  std::atomic<pid_t> sender;
} lastPassedOn;

bool isRaised(const Origin& origin) { return origin.code == SI_TKILL && origin.sender == getpid(); }

Origin originOf(const siginfo_t& info, Address pc) {
  if (info.si_code > 0) return {info.si_code, reinterpret_cast<Address>(info.si_addr)};
  const Origin origin{info.si_code, 0, info.si_pid};
  if (!isRaised(origin) || lastPassedOn.pc != pc) return origin;
  return {lastPassedOn.code, lastPassedOn.address, lastPassedOn.sender};
}

bool endsProcess(int signal, const Origin& origin) {
  // `abort` goes on to end the process when a handler returns.
  if (signal == SIGABRT && isRaised(origin)) return true;
  return !hasEarlierHandler(signal) && (origin.code > 0 || getpid() != 1);
}

bool isStackOverflow(int signal, const Origin& origin, Address sp) {
  if (signal != SIGSEGV || origin.code <= 0) return false;
  const bool isInFrame = origin.address + kPageBytes >= sp && origin.address < sp + kMaxFrameBytes;
  return isInFrame && !isReadable(std::min(origin.address, sp));
}

// Only the agent thread knows the names of JavaScript functions, and of most native ones.
void printAddresses() {
  printPlainly({"monoprof: thread ", Digits(crash.thread), " crashed with ",
                std::ranges::find(kCrashSignals, crash.signal, [](const auto& entry) { return entry.first; })->second,
                ". The agent's thread does not answer, so the stack has few names and may not be in the log\n"});
  if (omitsNativeFrames) return;
  for (const RawFrame& frame : crash.stack.frames.first(std::min(crash.stack.frames.size(), kMaxDumpFrames))) {
    void* const address = reinterpret_cast<void*>(frame.pc);
    printPlainly({"    at "});
    backtrace_symbols_fd(&address, 1, STDERR_FILENO);
  }
}

void report(int signal, const Origin& origin, ucontext_t& context) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  crash.origin = origin;
  crash.isStackOverflow = isStackOverflow(signal, origin, registersOf(context).sp);
  crash.stack = walkCrashedStack(context, currentIsolateView(), crash.room);
  crash.publish(signal);
  agent().requestFinish(signal);
  agent().awaitFinish(kTimeout);
  if (!crash.isPrinted.exchange(true)) attempt(printAddresses);
  if (signal == SIGSEGV && suspendsOnSigsegv) suspendProcess();
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

void onCrashSignal(int signal, siginfo_t* info, void* rawContext) {
  const int savedErrno = errno;
  ucontext_t& context = *static_cast<ucontext_t*>(rawContext);
  const Address pc = registersOf(context).pc;
  const Origin origin = originOf(*info, pc);
  pid_t nobody = 0;
  if (endsProcess(signal, origin) && agent().runsHere() &&
      crashedThread.compare_exchange_strong(nobody, currentThreadId())) {
    report(signal, origin, context);
  }
  yieldToCrash();
  lastPassedOn.pc = pc;
  lastPassedOn.address = origin.address;
  lastPassedOn.code = origin.code;
  lastPassedOn.sender = origin.sender;
  errno = savedErrno;
  passOn(signal, info, rawContext);
}

}  // namespace

void guardCrashSignals() {
  static std::atomic<bool> hasGuarded = false;
  const bool isFirst = !hasGuarded.exchange(true);
  for (const auto& [signal, name] : kCrashSignals) {
    struct sigaction current{};
    sigaction(signal, nullptr, &current);
    // A handler that came after ours may call ours, which must then not call it.
    if (isFirst || current.sa_handler == SIG_DFL) standBefore(signal, onCrashSignal);
  }
}

bool isCrashing() { return crashedThread != 0; }

void yieldToCrash() {
  if (!isCrashing() || crashedThread == currentThreadId() || !agent().runsHere()) return;
  // They are bounded, in case an earlier handler of SIGABRT has kept the process alive.
  static std::atomic<bool> hasSurvived = false;
  for (int slice = 0; slice < kYieldSlices && !hasSurvived; slice++) {
    for (const Micros end = now() + kYieldSlice; now() < end;) sleepFor(elapsed(now(), end));
  }
  hasSurvived = true;
}

}  // namespace monoprof
