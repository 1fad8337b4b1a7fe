// Finds the line that each frame of a thread is executing, when that thread is in native code and cannot be asked.
// The thread may go on at any moment, so everything is copied with care, and a doubt leaves the place unknown.
#include <map>
#include <set>

#include "native/control/js_stack.h"
#include "native/symbols/baseline_table.h"
#include "native/v8/heap_reader.h"

namespace monoprof {
namespace {

constexpr size_t kMaxSearchedStackBytes = 512 << 10;
constexpr int kUnknownOffset = -1;

HeapReader foreignHeap() { return HeapReader(HeapReader::Care::kCopy); }

Address scriptOf(HeapReader& heap, Address sharedInfo) {
  constexpr size_t kLastSlot = 6;
  if (heap.typeOf(sharedInfo) != heapConstants()->sharedInfoType) return 0;
  for (size_t slot = 2; slot <= kLastSlot; slot++) {
    HeapReader attempt = foreignHeap();
    const Address object = attempt.objectAt(sharedInfo + slot * kWord);
    if (attempt.typeOf(object) == heapConstants()->scriptType) return object;
  }
  return 0;
}

int32_t smallIntegerAt(HeapReader& heap, Address slot) { return static_cast<int32_t>(heap.read<int64_t>(slot) >> 32); }

// V8 has listed the script's line ends by the time that it announces a function's line.
std::optional<Place> placeIn(Address script, int32_t offset) {
  if (script == 0 || offset < 0) return std::nullopt;
  HeapReader heap = foreignHeap();
  const Address ends = heap.objectAt(script + heapConstants()->lineEndsInScript);
  const auto endOf = [&](uint32_t line) { return smallIntegerAt(heap, heap.slotOf(ends, line)); };
  uint32_t line = 0;
  for (uint32_t past = heap.lengthOf(ends); line < past;) {
    const uint32_t middle = (line + past) / 2;
    if (endOf(middle) < offset) {
      line = middle + 1;
    } else {
      past = middle;
    }
  }
  const int32_t lineStart = line == 0 ? -smallIntegerAt(heap, script + kColumnOffsetInScript) : endOf(line - 1) + 1;
  const Place place{line + 1 + smallIntegerAt(heap, script + kLineOffsetInScript),
                    static_cast<uint32_t>(offset - lineStart + 1)};
  return endOf(line) >= offset && heap.ok() ? std::optional(place) : std::nullopt;
}

std::optional<SourcePosition> positionAt(HeapReader& heap, Address tableSlot, int32_t codeOffset) {
  std::optional<SourcePosition> position;
  for (const PositionEntry& entry : decodePositions(heap.bytesOf(heap.objectAt(tableSlot)), kPositionFlagBits)) {
    if (entry.codeOffset <= codeOffset) position = entry.position;
  }
  return position;
}

int32_t scriptOffsetIn(HeapReader& heap, Address bytecodeArray, int32_t bytecodeOffset) {
  if (heap.typeOf(bytecodeArray) != heapConstants()->bytecodeType) return kUnknownOffset;
  const auto position = positionAt(heap, bytecodeArray + kPositionTableInBytecode, bytecodeOffset);
  return position ? position->scriptOffset() : kUnknownOffset;
}

int32_t scriptOffsetInBaseline(HeapReader& heap, Address code, uint32_t codeOffset) {
  const Address array = heap.objectAt(code + kDeoptimizationDataInCode);
  if (heap.typeOf(array) != heapConstants()->bytecodeType) return kUnknownOffset;
  const std::optional<uint32_t> offset =
      bytecodeOffsetAt(heap.bytesOf(heap.objectAt(code + kPositionTableInCode)),
                       heap.bytesOf(array, heapConstants()->bytecodeHeader), codeOffset);
  return offset ? scriptOffsetIn(heap, array, *offset) : kUnknownOffset;
}

class Finder {
 public:
  Finder(const RawStack& raw, const CodeMap& codeMap)
      : codeMap_(codeMap), readsHeap_(heapConstants() && !raw.inGc && raw.memory.end != 0) {
    if (readsHeap_) findScripts(raw.memory);
  }

  void addFrame(Address pc, Address bytecode) {
    CodeMap::Hit hit = codeMap_.find(pc);
    if (!hit || hit->role == CodeRole::kInterpreter || hit->role == CodeRole::kBytecodeHandler) {
      hit = codeMap_.find(pc = bytecode);
      if (hit && hit->role != CodeRole::kBytecode) return;
    }
    if (!hit || (hit->role != CodeRole::kBytecode && hit->role != CodeRole::kCompiledJs)) return;
    HeapReader heap = foreignHeap();
    const Address start = pc - hit.offset;
    if (hit->tier >= pb::Tier::kMaglev) return addOptimized(heap, hit, readsHeap_ ? codeObjectOf(heap, start) : 0);
    int32_t offset = kUnknownOffset;
    if (readsHeap_ && hit->role == CodeRole::kCompiledJs) {
      offset = scriptOffsetInBaseline(heap, codeObjectOf(heap, start), hit.offset);
    } else if (readsHeap_ && hit.offset > 0) {
      // The stack walk gives the first bytecode also when it cannot tell.
      offset = scriptOffsetIn(heap, start - heapConstants()->bytecodeHeader, hit.offset);
    }
    add(hit.code, offset);
  }

  std::vector<ActiveCode> found;

 private:
  // Code does not point to its script, but each frame holds its function, two words below the saved frame pointer.
  void findScripts(AddressRange stack) {
    std::vector<Address> words(std::min(stack.end - stack.start, kMaxSearchedStackBytes) / kWord);
    if (!copySafely(words.data(), stack.start, words.size() * kWord)) return;
    std::set<Address> functions;
    for (size_t index = 2; index < words.size(); index++) {
      if (stack.contains(words[index]) && words[index - 2] % kWord == 1) functions.insert(words[index - 2] - 1);
    }
    for (const Address function : functions) {
      HeapReader heap = foreignHeap();
      learnScript(heap, heap.objectAt(function + heapConstants()->sharedInfoInFunction));
    }
  }

  void learnScript(HeapReader& heap, Address sharedInfo) {
    const CodeMap::Hit hit = codeMap_.find(bytecodeOf(heap, sharedInfo));
    if (!hit || hit->role != CodeRole::kBytecode || hit.offset != 0) return;
    if (const Address script = scriptOf(heap, sharedInfo)) scripts_[hit->script.get()] = script;
  }

  // A position names the call that its function was inlined at, whose own position is in the next function out.
  void addOptimized(HeapReader& heap, CodeMap::Hit hit, Address code) {
    std::vector<InlinedCall> calls;
    std::optional<SourcePosition> position;
    if (code != 0) {
      calls = inlinedCallsOf(heap, code);
      position = positionAt(heap, code + kPositionTableInCode, hit.offset);
    }
    const auto offsetIn = [&](int32_t id) {
      return position && position->inliningId() == id ? position->scriptOffset() : kUnknownOffset;
    };
    for (int32_t id = hit->inlining ? hit->inlining->siteAt(hit.offset) : -1; id >= 0;) {
      const Inlining::Site& site = hit->inlining->sites()[id];
      const bool isRead = id < std::ssize(calls);
      if (isRead) learnScript(heap, calls[id].sharedInfo);
      if (Code* inlined = site.bytecode == Inlining::kItself ? hit.code : site.code.get()) add(inlined, offsetIn(id));
      position = isRead ? std::optional(calls[id].position) : std::nullopt;
      id = site.parent < id ? site.parent : -1;
    }
    add(hit.code, offsetIn(-1));
  }

  void add(Code* code, int32_t scriptOffset) {
    if (code->script) found.push_back({code, placeIn(scripts_[code->script.get()], scriptOffset)});
  }

  const CodeMap& codeMap_;
  const bool readsHeap_;
  std::map<const Script*, Address> scripts_;
};

}  // namespace

std::vector<ActiveCode> findActiveCode(const RawStack& raw, const CodeMap& codeMap) {
  Finder finder(raw, codeMap);
  // A return address points past its call.
  for (const RawFrame& frame : raw.frames) finder.addFrame(frame.pc - (&frame != raw.frames.data()), frame.bytecode);
  return std::move(finder.found);
}

}  // namespace monoprof
