// The stack of the calling JavaScript thread, taken in ordinary native code or in a binding that JavaScript
// calls, and named later:
//
//   agent().journal().offer([stack = OwnStack::take(thread)](Recorder& recorder) {
//     const uint32_t id = stack.idIn(recorder);
//   });
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

class OwnStack {
 public:
  // Only on `thread` itself. It runs no JavaScript, but outside a collection the first call has V8 list its
  // older code, which takes about 10 ms and allocates on V8's heap.
  static OwnStack take(JsThread& thread);

  // These two belong in a journal task that was posted right after `take`, when the code map fits the stack.
  // Native frames and the agent's own are left out, so the stack is empty if none of the program's code ran.
  Stack name(Recorder& recorder) const;
  uint32_t idIn(Recorder& recorder) const { return recorder.log.tables().stackId(name(recorder)); }
  // The innermost of V8's code other than a stub, or null.
  Code* innermostCode(const Recorder& recorder) const;

 private:
  std::vector<RawFrame> frames_;
  bool isCut_ = false;
};

// Removes native frames and the agent's own, and then cuts the stack at `maxframes`.
void keepProgramFrames(Stack& stack);

}  // namespace monoprof
