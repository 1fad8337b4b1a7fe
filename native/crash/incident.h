// What a signal handler leaves for the agent thread to name and print.
#pragma once
#include <signal.h>

#include <array>
#include <string_view>

#include "native/control/thread_stack.h"

namespace monoprof {

// Why a signal came.
struct Origin {
  // As si_code: above 0 for a fault.
  int code = 0;
  Address address = 0;
  pid_t sender = 0;
};

// It holds no lock and allocates nothing. Its thread stays in the handler until it has been told, or time is up.
struct Incident {
  int signal;
  Origin origin;
  bool isStackOverflow;
  pid_t thread;
  Micros moment;
  uint64_t journalPosition;
  RawStack stack;
  std::array<RawFrame, rawFramesFor(kMaxDumpFrames)> room;

  // Set by the handler when all the above is, and cleared by the agent thread as it begins.
  std::atomic<bool> isWaiting;
  std::atomic<bool> isPrinted;

  // Async-signal-safe. `stack` and what says why must be filled in.
  void publish(int number);
};

// The process's first crash, and its latest Ctrl-C under `handle-sigint`.
inline Incident crash, interruption;

// Gives the calling JavaScript thread a signal stack, and lets its handlers find its isolate, until it ends.
void prepareForIncidents(std::shared_ptr<JsThread> thread);

// That of the calling thread, or null. Async-signal-safe.
const IsolateView* currentIsolateView();

}  // namespace monoprof
