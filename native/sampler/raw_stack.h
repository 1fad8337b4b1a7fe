// A stack as a signal handler can take it: addresses, without names.
#pragma once
#include <span>

#include "native/posix/memory.h"

namespace monoprof {

struct RawFrame {
  // Where the innermost frame was interrupted, or where another one will go on.
  Address pc;
  // 0 unless the frame is laid out as a JavaScript function's. If that function is being interpreted, this is
  // the address of its current bytecode; in optimised code it means nothing.
  Address bytecode;
};

struct RawStack {
  // Innermost first. Someone else owns them.
  std::span<RawFrame> frames;
  // The word at the stack pointer: the return address, if the innermost code has no frame of its own.
  Address topWord = 0;
  // The innermost code has begun its frame, or has just taken it down, so `topWord` is its return address.
  bool justLeftFrame = false;
  // There were more frames than room.
  bool isCut = false;
  bool inGc = false;
  // The signal woke the thread from a system call.
  bool wasWaiting = false;
  // The part of the thread's stack that was in use. Empty if it ran on some other stack.
  AddressRange memory;
};

// How many raw frames it takes to be sure of `maxFrames` named ones, since stubs are left out.
constexpr size_t rawFramesFor(size_t maxFrames) { return 2 * maxFrames + 64; }

}  // namespace monoprof
