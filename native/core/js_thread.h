// A thread that runs an isolate, as far as code without V8's headers needs it. native/v8/ implements it.
#pragma once
#include <functional>

#include "native/posix/thread.h"
#include "native/sampler/stack_walk.h"

namespace monoprof {

class JsThread {
 public:
  virtual ~JsThread() = default;

  // Runs `work` on that thread soon, whether it is busy or idle, but not while it is blocked in native code,
  // and never if it ends first. `work` must not run JavaScript. False if the thread has ended. Any thread.
  virtual bool interrupt(std::function<void()> work) = 0;

  // Has V8 announce the code that is older than the agent, unless it has. Only on the thread itself.
  virtual void listOlderCode() = 0;

  // Tells the isolate's collectors that a Setting has changed. Only on the thread itself.
  virtual void settingsChanged() = 0;

  const pid_t id = currentThreadId();
  IsolateView view;
  // A stack was taken, which may hold older code.
  std::atomic<bool> needsOlderCode = false;
  // The code map has the older code. Agent thread only.
  bool isOlderCodeKnown = false;
};

}  // namespace monoprof
