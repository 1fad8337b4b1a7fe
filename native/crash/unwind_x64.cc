// RUNS IN SIGNAL HANDLERS. The C++ runtime's unwinder reads the native frames from their libraries' tables. V8's code
// has none, so the sampler's walk goes on from there.
#include <unwind.h>

#include <algorithm>

#include "native/crash/attempt.h"
#include "native/crash/unwind.h"

namespace monoprof {
namespace {

constexpr int kDwarfFramePointer = 6;
// Deep recursion must leave room for the JavaScript under it.
constexpr size_t kMaxKeptFrames = 40;
// Enough to get clear of the last page of a stack that has overflowed.
constexpr size_t kMaxFrames = 1024;

struct Unwinding {
  const IsolateView* isolate;
  std::span<RawFrame> room;
  // The outermost frame so far, which is not among the `count` that were passed.
  Registers last;
  size_t count = 0;
  bool isPastHandler = false;
};

_Unwind_Reason_Code onFrame(_Unwind_Context* frame, void* argument) {
  Unwinding& state = *static_cast<Unwinding*>(argument);
  const Address pc = _Unwind_GetIP(frame);
  if (state.isPastHandler) {
    const Registers caller{pc, _Unwind_GetCFA(frame), _Unwind_GetGR(frame, kDwarfFramePointer)};
    if (state.count < state.room.size()) state.room[state.count] = {state.last.pc, 0};
    state.count++;
    state.last = caller;
  } else if (!(state.isPastHandler = pc == state.last.pc)) {
    return _URC_NO_REASON;
  }
  const IsolateView* isolate = state.isolate;
  const bool isV8 = isolate && (isolate->generatedCode.contains(pc) || isolate->embeddedBuiltins.contains(pc));
  return isV8 || state.count == kMaxFrames ? _URC_NORMAL_STOP : _URC_NO_REASON;
}

}  // namespace

RawStack walkCrashedStack(ucontext_t& context, const IsolateView* isolate, std::span<RawFrame> room) {
  greg_t* registers = context.uc_mcontext.gregs;
  const Registers original = registersOf(context);
  // After a call through a bad pointer there is no code to unwind, but the caller's address is on top of the stack.
  if (!isReadable(original.pc) && isReadable(original.sp)) {
    registers[REG_RIP] = *reinterpret_cast<const greg_t*>(original.sp);
    registers[REG_RSP] += sizeof(Address);
  }
  Unwinding state{isolate, room.first(kMaxKeptFrames), registersOf(context)};
  attempt([&] { _Unwind_Backtrace(onFrame, &state); });
  registers[REG_RIP] = original.pc;
  registers[REG_RSP] = original.sp;

  const size_t count = std::min(state.count, kMaxKeptFrames);
  room[count] = {state.last.pc, 0};
  RawStack raw{.frames = room.subspan(count, 1)};
  attempt([&] { raw = StackWalker().walk(state.last, isolate, room.subspan(count)); });
  raw.frames = room.first(count + raw.frames.size());
  // It is of use only where the innermost frame's caller is not known.
  if (count > 0) raw.topWord = 0;
  return raw;
}

}  // namespace monoprof
