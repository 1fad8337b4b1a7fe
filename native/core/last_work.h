// Work that a JavaScript thread must do before it dies, such as handing over what only its isolate knows.
// It runs in an interrupt, so it reaches busy and idle threads, but not one that is blocked in native code.
#pragma once
#include <memory>
#include <optional>
#include <string>

#include "native/core/js_thread.h"
#include "native/posix/descriptor.h"
#include "native/posix/process.h"

namespace monoprof {

struct LastWork {
  // Whose it is, as in "coverage".
  std::string name;
  std::shared_ptr<JsThread> thread;
  // Is told whether the thread is about to end. It must not run JavaScript if the program may go on.
  std::function<void(bool isEnd)> run;
  // Started after a fatal signal, once all threads have done their work or time is up. It outlives the process.
  std::optional<Command> afterSignal;
  Descriptor afterSignalOutput;
};

// False if the process is ending, and the others have been asked already.
bool addLastWork(std::shared_ptr<LastWork> work);
// Only on the work's own thread. It is not run after this.
void removeLastWork(const LastWork& work);

// Has the other threads do their work of that name now. False if one did not in time.
bool runLastWork(const std::string& name, bool isEnd);

// For the agent thread, after a fatal signal. A thread that has done its work stays stopped until the process dies.
void startLastWork();
void awaitLastWork();

// Whether a fatal signal's handler must return, so that its thread can be interrupted. Async-signal-safe.
bool isLastWorkPending();

}  // namespace monoprof
