// RUNS IN SIGNAL HANDLERS.
#include "native/crash/debug_settings.h"

#include <cerrno>

#include "native/core/agent.h"
#include "native/crash/incident.h"
#include "native/crash/plain_text.h"
#include "native/crash/shared_signal.h"

namespace monoprof {
namespace {

// The interrupted code may hold a lock that the agent thread needs.
constexpr Micros kPrintTimeout = kSecond;

void printInterruptedStack(const ucontext_t& context) {
  static std::atomic<bool> isBusy = false;
  if (isBusy.exchange(true)) return;
  // The agent thread may still be reading an earlier one that it was late for.
  if (interruption.signal == 0 || interruption.isPrinted) {
    interruption.stack = StackWalker().walk(registersOf(context), currentIsolateView(), interruption.room);
    interruption.publish(SIGINT);
    for (const Micros end = now() + kPrintTimeout; !interruption.isPrinted && now() < end;) sleepFor(kMillisecond);
  }
  isBusy = false;
}

void onInterruptSignal(int signal, siginfo_t* info, void* context) {
  const int savedErrno = errno;
  // The handlers behind this one send the signal again, by `raise` and by a timer.
  if (info->si_code >= SI_USER && agent().runsHere()) printInterruptedStack(*static_cast<ucontext_t*>(context));
  passOn(signal, info, context);
  errno = savedErrno;
}

}  // namespace

void suspendProcess() {
  // A container's first process cannot stop itself.
  if (getpid() == 1) {
    printPlainly({"monoprof: this thread of process 1 is suspended until the process is killed\n"});
    for (;;) sleepFor(kSecond);
  }
  const Digits pid(getpid());
  printPlainly({"monoprof: process ", pid, " is suspended. Look at it with: gdb -p ", pid,
                ". Let it go on with: kill -CONT ", pid, "\n"});
  raise(SIGSTOP);
}

void catchInterruptSignal() { standBefore(SIGINT, onInterruptSignal); }

}  // namespace monoprof
