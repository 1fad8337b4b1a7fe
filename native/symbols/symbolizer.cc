#include "native/symbols/symbolizer.h"

#include "native/posix/immortal.h"

namespace monoprof {
namespace {

struct PseudoFunctions {
  Function gc{"(garbage collector)", "", 0, 0, pb::FunctionKind::kGc};
  Function idle{"(idle)", "", 0, 0, pb::FunctionKind::kIdle};
  Function cut{"(cut)", "", 0, 0, pb::FunctionKind::kCut};
  Function unknown{"(unknown)", "", 0, 0, pb::FunctionKind::kUnknown};
  Function unsampled{"(unsampled)", "", 0, 0, pb::FunctionKind::kUnknown};
};
Immortal<PseudoFunctions> pseudoFunctions;

// Fewer such frames hardly change a report.
constexpr uint32_t kBlindFramesToNotice = 50;

}  // namespace

const Function& pseudo::idle() { return pseudoFunctions->idle; }
const Function& pseudo::unsampled() { return pseudoFunctions->unsampled; }

NamedStack Symbolizer::name(const RawStack& raw, size_t maxFrames) {
  Progress progress{{}, raw.inGc};
  progress.stack.functions.reserve(raw.frames.size());
  for (size_t index = 0; index < raw.frames.size(); index++) {
    const RawFrame& frame = raw.frames[index];
    if (progress.stack.functions.size() > maxFrames) break;
    if (index == 0 && lacksOwnFrame(raw)) {
      addFrame(progress, frame.pc, 0);
      addFrame(progress, raw.topWord - 1, frame.bytecode);
    } else if (const CodeMap::Hit top = index == 0 ? code_.find(frame.pc) : CodeMap::Hit{};
               top && top->role == CodeRole::kStub) {
      // A stub that rearranges the stack hides its caller's address, but the frame still names the bytecode.
      addInterpreted(progress, frame.bytecode);
    } else {
      // A return address points past the call, which may already belong to the next function, inlined or not.
      addFrame(progress, index == 0 ? frame.pc : frame.pc - 1, frame.bytecode);
    }
  }

  Stack& functions = progress.stack.functions;
  if (progress.inGc && !progress.pastNativeFrames) functions.push_back(&pseudoFunctions->gc);
  if (functions.empty()) functions.push_back(&pseudoFunctions->unknown);
  if (functions.size() > maxFrames || raw.isCut) {
    functions.resize(std::min(functions.size(), maxFrames));
    functions.push_back(&pseudoFunctions->cut);
  }
  return std::move(progress.stack);
}

// Code that has not built a frame runs on its caller's, so the chain of frames skips that caller. Its address is
// then the word on top of the stack. That word may also be left over from an earlier call, hence the care.
bool Symbolizer::lacksOwnFrame(const RawStack& raw) const {
  const CodeMap::Hit top = code_.find(raw.frames[0].pc);
  const CodeMap::Hit caller = code_.find(raw.topWord - 1);
  if (!caller || caller->role == CodeRole::kBytecode) return false;
  if (!top) return raw.frames[0].bytecode != 0;
  switch (top->role) {
    case CodeRole::kCompiledJs:
    case CodeRole::kWasm:
      return top.offset <= top->prologueOffset || raw.justLeftFrame;
    case CodeRole::kInterpreter:
    case CodeRole::kBytecodeHandler:
      return false;
    default:
      return raw.frames[0].bytecode != 0 || caller->role == CodeRole::kWasm;
  }
}

void Symbolizer::addFrame(Progress& progress, Address pc, Address bytecode) {
  if (const Function* native = libraries_.recall(pc)) {
    if (!progress.pastNativeFrames) progress.stack.functions.push_back(native);
    return;
  }
  if (const CodeMap::Hit hit = code_.find(pc)) {
    switch (hit->role) {
      case CodeRole::kInterpreter:
      case CodeRole::kBytecodeHandler:
        if (bytecode != 0 && !addInterpreted(progress, bytecode)) addUnknown(progress);
        return;
      case CodeRole::kStub:
        return;
      default:
        return addCode(progress, hit);
    }
  }
  // Until V8 has listed its older code, the interpreter itself is unknown, but the bytecode may not be.
  if (bytecode != 0 && addInterpreted(progress, bytecode)) return;
  if (!libraries_.contains(pc)) {
    if (bytecode != 0) addUnknown(progress);
  } else if (!progress.pastNativeFrames) {
    progress.stack.functions.push_back(libraries_.functionAt(pc));
  }
}

void Symbolizer::addUnknown(Progress& progress) {
  const Stack& functions = progress.stack.functions;
  if (functions.empty() || functions.back() != &pseudoFunctions->unknown) {
    addAboveNative(progress, pseudoFunctions->unknown, pb::Tier::kNone);
  }
}

bool Symbolizer::addInterpreted(Progress& progress, Address bytecode) {
  const CodeMap::Hit hit = code_.find(bytecode);
  if (!hit || hit->role != CodeRole::kBytecode) return false;
  addCode(progress, hit);
  return true;
}

void Symbolizer::addCode(Progress& progress, CodeMap::Hit hit) {
  if (Inlining* inlining = hit->inlining.get()) {
    if (inlining->lacksPositions() && ++blindFrames_ % kBlindFramesToNotice == 0) {
      log_.notice(
          "this Node.js does not say where Maglev inlined functions, so they are counted as their callers; "
          "Node.js 24.24 and 26 do, and -O=-inline turns inlining off");
    }
    // A parent comes before its children, which also ends this loop whatever the table holds.
    for (int32_t id = inlining->siteAt(hit.offset); id >= 0;) {
      const Inlining::Site& site = inlining->sites()[id];
      id = site.parent < id ? site.parent : -1;
      if (site.bytecode == Inlining::kBuiltin) continue;
      Code* inlined = site.bytecode == Inlining::kItself ? hit.code : site.code.get();
      addAboveNative(progress, inlined ? functionOf(*inlined, log_) : pseudoFunctions->unknown, pb::Tier::kInlined);
    }
  }
  addAboveNative(progress, functionOf(*hit.code, log_), hit->tier);
}

void Symbolizer::addAboveNative(Progress& progress, const Function& function, pb::Tier tier) {
  NamedStack& stack = progress.stack;
  if (progress.inGc && !progress.pastNativeFrames) stack.functions.push_back(&pseudoFunctions->gc);
  progress.pastNativeFrames = true;
  if (stack.tier == pb::Tier::kNone) stack.tier = tier;
  stack.functions.push_back(&function);
}

}  // namespace monoprof
