// `onQuitSignal` RUNS IN A SIGNAL HANDLER.
#include "native/control/quit_signal.h"

#include <signal.h>

#include <cerrno>

#include "native/core/agent.h"

namespace monoprof {
namespace {

std::atomic<bool> hasCome = false;
// At most one of them is set.
std::atomic<void (*)(int)> earlierHandler = nullptr;
std::atomic<void (*)(int, siginfo_t*, void*)> earlierAction = nullptr;

void onQuitSignal(int signal, siginfo_t* info, void* context) {
  const int savedErrno = errno;
  hasCome = true;
  agent().wake();
  errno = savedErrno;
  if (const auto action = earlierAction.load()) return action(signal, info, context);
  if (const auto handler = earlierHandler.load()) handler(signal);
}

}  // namespace

void catchQuitSignal() {
  struct sigaction action{};
  sigaction(SIGQUIT, nullptr, &action);
  if (action.sa_sigaction == onQuitSignal) return;
  const bool isHandled = action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
  earlierAction = isHandled && (action.sa_flags & SA_SIGINFO) ? action.sa_sigaction : nullptr;
  earlierHandler = isHandled && !(action.sa_flags & SA_SIGINFO) ? action.sa_handler : nullptr;
  action.sa_sigaction = onQuitSignal;
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  // libuv's handler takes a lock, and relies on that.
  sigfillset(&action.sa_mask);
  sigaction(SIGQUIT, &action, nullptr);
}

bool takeQuitSignal() { return hasCome.exchange(false); }

}  // namespace monoprof
