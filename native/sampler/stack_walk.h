// Walks the calling thread's stack. RUNS IN SIGNAL HANDLERS: it allocates nothing, takes no lock, and reads
// only the thread's own stack.
#pragma once
#include <ucontext.h>

#include <atomic>

#include "native/sampler/raw_stack.h"

namespace monoprof {

struct Registers {
  Address pc, sp, fp;
};

Registers registersOf(const ucontext_t& context);

// Whether the signal found the thread asleep in a system call.
bool wasWaiting(const ucontext_t& context);

// What a walk needs to know of the isolate that runs on a thread.
struct IsolateView {
  AddressRange generatedCode, embeddedBuiltins;
  std::atomic<bool> inGc = false;
  // V8's own walker, which finds the JavaScript frames even under native code that broke the chain of frame
  // pointers. It returns how many it wrote. Null once the isolate is going away.
  std::atomic<size_t (*)(const IsolateView&, const Registers&, std::span<RawFrame>)> walkJs = nullptr;
  void* isolate = nullptr;
};

// Reads V8's frame layout from its constants for debuggers. Call it once, before the first walk.
void learnFrameLayout();

class StackWalker {
 public:
  // Fills the start of `room`. `isolate` is null on a thread without JavaScript. One walker serves one thread.
  RawStack walk(const Registers& registers, const IsolateView* isolate, std::span<RawFrame> room);
  void forgetThread() { readableFrom_ = 0; }

 private:
  AddressRange stackAbove(Address sp);

  // From here up to its top, the thread's stack is known to be there.
  Address readableFrom_ = 0;
};

}  // namespace monoprof
