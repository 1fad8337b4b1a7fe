#include "native/core/own_stack.h"

#include <algorithm>

#include "native/core/module_loads.h"
#include "native/posix/immortal.h"
#include "native/sampler/sampler.h"

namespace monoprof {
namespace {

struct CutMark {
  Function function{"(cut)", "", 0, 0, pb::FunctionKind::kCut};
};
Immortal<CutMark> cutMark;

}  // namespace

// Not inlined, so that it has a frame to start from.
__attribute__((noinline)) OwnStack OwnStack::take(JsThread& thread) {
  // The signal handler's walker may interrupt this one, so they share nothing.
  thread_local StackWalker walker;
  thread_local std::vector<RawFrame> room;
  room.resize(rawFramesFor(maxFrames.get()));
  if (!thread.view.inGc) thread.listOlderCode();

  const auto* frame = static_cast<const Address*>(__builtin_frame_address(0));
  const Registers caller{frame[1], reinterpret_cast<Address>(frame + 2), frame[0]};
  const RawStack raw = walker.walk(caller, &thread.view, room);
  OwnStack stack;
  stack.frames_.assign(raw.frames.begin(), raw.frames.end());
  stack.isCut_ = raw.isCut;
  return stack;
}

Stack OwnStack::name(Recorder& recorder) const {
  std::vector<RawFrame> frames = frames_;
  // Naming the native frames on top would read symbol tables for nothing.
  const auto isNative = [&](const RawFrame& frame) { return frame.bytecode == 0 && !recorder.code.find(frame.pc); };
  auto first = std::ranges::find_if_not(frames, isNative);
  if (first == frames.end()) return {};
  // The symbolizer takes the innermost frame for an interrupted one, but each of these is a return address.
  first = frames.insert(first, RawFrame{});
  const RawStack raw{.frames = {first, frames.end()}, .isCut = isCut_};
  Stack stack = recorder.symbolizer.name(raw, SIZE_MAX).functions;
  keepProgramFrames(stack);
  return stack;
}

Code* OwnStack::innermostCode(const Recorder& recorder) const {
  for (const RawFrame& frame : frames_) {
    if (const CodeMap::Hit hit = recorder.code.find(frame.pc - 1); hit && hit->role != CodeRole::kStub) return hit.code;
  }
  return nullptr;
}

void keepProgramFrames(Stack& stack) {
  std::erase_if(stack, [](const Function* function) {
    return function->kind == pb::FunctionKind::kNative || isOwnFile(function->file);
  });
  if (std::ssize(stack) <= maxFrames.get()) return;
  stack.resize(maxFrames.get());
  stack.push_back(&cutMark->function);
}

}  // namespace monoprof
