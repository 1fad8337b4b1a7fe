// RUNS IN SIGNAL HANDLERS, apart from guardFatalSignals.
#include "native/core/fatal_signals.h"

#include <signal.h>

#include <cerrno>

#include "native/core/agent.h"
#include "native/core/last_work.h"
#include "native/crash/crash_signals.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// Whatever happens to the log, the process dies within this time.
constexpr Micros kTimeout = 800 * kMillisecond;
constexpr Micros kWaitSlice = 100 * kMillisecond;
constexpr Micros kRunSlice = 200;
constexpr Micros kLastWorkSlice = 5 * kMillisecond;

struct sigaction earlier[NSIG];
std::atomic<Micros> deadline = 0;
Immortal<ThreadTimer> comeBack;

// The interrupted code may hold a lock that the agent thread needs, such as malloc's. So after each slice of
// waiting the handler lets it run for a moment, and a timer brings the signal back.
bool waitedEnough(int signal, const siginfo_t& info) {
  Micros unset = 0;
  deadline.compare_exchange_strong(unset, now() + kTimeout);
  // A program that signals itself holds no lock, and must not get past that line.
  const bool isOwn = info.si_code != SI_TIMER && info.si_pid == getpid();
  const Micros rest = elapsed(now(), deadline);
  // This thread may have last work to do, which it cannot while it waits here.
  const bool mustRun = isLastWorkPending();
  const Micros wait = mustRun ? 0 : isOwn ? rest : std::min(rest, kWaitSlice);
  if (agent().awaitFinish(wait) || now() >= deadline) return true;
  if (!comeBack->create(CLOCK_MONOTONIC, currentThreadId(), signal, 0)) return true;
  comeBack->repeatEvery(mustRun ? kLastWorkSlice : kRunSlice);
  return false;
}

void onFatalSignal(int signal, siginfo_t* info, void*) {
  const int savedErrno = errno;
  if (agent().runsHere()) agent().requestFinish(signal);
  if (!agent().runsHere() || waitedEnough(signal, *info)) {
    yieldToCrash();
    sigaction(signal, &earlier[signal], nullptr);
    raise(signal);
  }
  errno = savedErrno;
}

}  // namespace

void guardFatalSignals() {
  // The kernel does not let these signals end a container's first process, so its log must go on.
  if (getpid() == 1) return;
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
    struct sigaction current{};
    sigaction(signal, nullptr, &current);
    // Node's own one-shot handler resets the terminal and then dies.
    if (current.sa_handler != SIG_DFL && !(current.sa_flags & SA_RESETHAND)) continue;
    earlier[signal] = current;
    struct sigaction ours{};
    ours.sa_sigaction = onFatalSignal;
    ours.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
    sigfillset(&ours.sa_mask);
    sigaction(signal, &ours, nullptr);
  }
}

}  // namespace monoprof
