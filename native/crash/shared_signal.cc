// RUNS IN SIGNAL HANDLERS.
#include "native/crash/shared_signal.h"

#include "native/posix/thread.h"

namespace monoprof {
namespace {

struct Share {
  SignalHandler ours;
  struct sigaction earlier;
} shares[NSIG];

struct sigaction actionOf(int signal) {
  struct sigaction action{};
  sigaction(signal, nullptr, &action);
  return action;
}

void restoreDefault(int signal) {
  const struct sigaction byDefault{};
  sigaction(signal, &byDefault, nullptr);
}

// The signal is blocked until the handler returns, so a core dump has the interrupted registers and the same siginfo.
void takeDefaultAction(int signal, siginfo_t* info) {
  // The kernel drops what is merely sent to a container's first process.
  if (getpid() == 1 && info->si_code <= 0) return;
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  pthread_sigmask(SIG_BLOCK, &only, nullptr);
  restoreDefault(signal);
  if (syscall(SYS_rt_tgsigqueueinfo, getpid(), currentThreadId(), signal, info) != 0) raise(signal);
}

}  // namespace

void standBefore(int signal, SignalHandler handler) {
  struct sigaction action = actionOf(signal);
  if (action.sa_sigaction == handler || action.sa_handler == SIG_IGN) return;
  shares[signal] = {handler, action};
  // The mask and the other flags stay, since the earlier handler may rely on them.
  action.sa_sigaction = handler;
  action.sa_flags = (action.sa_flags & ~SA_RESETHAND) | SA_SIGINFO | SA_ONSTACK;
  sigaction(signal, &action, nullptr);
}

bool hasEarlierHandler(int signal) { return shares[signal].earlier.sa_handler != SIG_DFL; }

void passOn(int signal, siginfo_t* info, void* context) {
  const auto [ours, earlier] = shares[signal];
  if (earlier.sa_handler == SIG_DFL) return takeDefaultAction(signal, info);
  // It is not ours if a later handler has called us.
  const SignalHandler first = actionOf(signal).sa_sigaction;
  if (earlier.sa_flags & SA_RESETHAND) restoreDefault(signal);
  if (earlier.sa_flags & SA_SIGINFO) {
    earlier.sa_sigaction(signal, info, context);
  } else {
    earlier.sa_handler(signal);
  }
  // A handler gives up by putting the default or its own predecessor back, and then raises the signal or lets the
  // fault repeat. Node's does so when V8 finds no WebAssembly trap. Either way the signal comes to us once more.
  if (actionOf(signal).sa_sigaction != first) standBefore(signal, ours);
}

}  // namespace monoprof
