// `onToggle` RUNS IN A SIGNAL HANDLER.
#include "native/calls/toggle_signal.h"

#include <signal.h>

#include "native/calls/call_clock.h"
#include "native/calls/trace_lines.h"

namespace monoprof {
namespace {

bool togglesCalls = false, togglesTrace = false;
struct sigaction earlier;

void toggle() {
  if (togglesCalls) callClock.toggle();
  if (togglesTrace) isTracing = !isTracing;
}

void onToggle(int signal, siginfo_t* info, void* context) {
  toggle();
  if (earlier.sa_handler == SIG_DFL || earlier.sa_handler == SIG_IGN) return;
  if (earlier.sa_flags & SA_SIGINFO) return earlier.sa_sigaction(signal, info, context);
  earlier.sa_handler(signal);
}

}  // namespace

void startToggledOff(bool calls, bool trace) {
  togglesCalls = calls;
  togglesTrace = trace;
  toggle();
  takeToggleSignal();
}

void takeToggleSignal() {
  struct sigaction current{};
  sigaction(SIGUSR2, nullptr, &current);
  if (current.sa_sigaction == onToggle) return;
  earlier = current;
  struct sigaction ours{};
  ours.sa_sigaction = onToggle;
  ours.sa_flags = SA_SIGINFO | SA_RESTART;
  sigfillset(&ours.sa_mask);
  sigaction(SIGUSR2, &ours, nullptr);
}

}  // namespace monoprof
