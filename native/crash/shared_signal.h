// Stands in front of whatever a signal did before, and passes it on. All of it is async-signal-safe.
#pragma once
#include <signal.h>

namespace monoprof {

using SignalHandler = void (*)(int signal, siginfo_t* info, void* context);

// Makes `handler` the signal's, unless it already is or the signal is ignored. It runs on the thread's signal stack.
void standBefore(int signal, SignalHandler handler);

// False if the signal had its default action.
bool hasEarlierHandler(int signal);

// From that handler: calls the earlier one, or has the default action taken as soon as ours returns.
void passOn(int signal, siginfo_t* info, void* context);

}  // namespace monoprof
