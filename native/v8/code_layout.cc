#include "native/v8/code_layout.h"

#include <algorithm>

#include "native/core/agent.h"
#include "native/v8/heap_reader.h"

namespace monoprof {
namespace {

std::atomic<bool> hasGivenUp = false;

std::nullptr_t giveUp(const char* reason) {
  if (hasGivenUp.exchange(true)) return nullptr;
  agent().journal().post([reason](Recorder& recorder) {
    recorder.log.notice(std::string("inlined functions are counted as their callers: ") + reason);
  });
  return nullptr;
}

std::vector<Inlining::Site> sitesOf(HeapReader& heap, Address code) {
  std::vector<Inlining::Site> sites;
  for (const auto& [position, isItself, sharedInfo] : inlinedCallsOf(heap, code)) {
    sites.push_back({position.inliningId(), isItself ? Inlining::kItself : bytecodeOf(heap, sharedInfo)});
  }
  return sites;
}

}  // namespace

std::unique_ptr<Inlining> CodeLayout::inliningOf(Address codeStart) {
  if (hasGivenUp) return nullptr;
  if (!heapConstants()) return giveUp("the agent does not know the layout of this build of V8");

  HeapReader heap(hasReadAll_ ? HeapReader::Care::kNone : HeapReader::Care::kProbe);
  const Address code = codeObjectOf(heap, codeStart);
  if (code == 0) return giveUp("V8's code objects are not laid out as expected");
  std::vector<Inlining::Site> sites = sitesOf(heap, code);
  const std::string_view table = heap.bytesOf(heap.objectAt(code + kPositionTableInCode));
  if (!heap.ok()) return giveUp("V8's deoptimisation data is not laid out as expected");

  hasReadAll_ |= !sites.empty() && sites[0].bytecode > Inlining::kBuiltin;

  if (checksLeft_ > 0 && std::exchange(expectedFor_, 0) == codeStart) {
    if (!agreesWithPublished(table)) return giveUp("V8's position tables are not encoded as expected");
    if (!sites.empty()) checksLeft_--;
  }
  return sites.empty() ? nullptr : std::make_unique<Inlining>(std::string(table), kPositionFlagBits, std::move(sites));
}

void CodeLayout::endPublicPositions(Address codeStart) {
  if (published_.empty()) return;
  expected_ = std::exchange(published_, {});
  expectedFor_ = codeStart;
}

bool CodeLayout::agreesWithPublished(std::string_view table) const {
  const auto asPair = [](const PositionEntry& entry) {
    return std::pair(entry.codeOffset, entry.position.scriptOffset());
  };
  std::vector<PositionEntry> decoded = decodePositions(table, kPositionFlagBits);
  // V8 does not publish the entry that stands for entering the function.
  std::erase_if(decoded, [](const PositionEntry& entry) { return entry.codeOffset < 0; });
  return std::ranges::equal(decoded, expected_, {}, asPair);
}

uint8_t CodeLayout::prologueOffset(Address codeStart, size_t size) {
  // push rbp; mov rbp, rsp
  constexpr std::string_view kPrologue = "\x55\x48\x89\xe5";
  const size_t at =
      std::string_view(reinterpret_cast<const char*>(codeStart), std::min<size_t>(size, UINT8_MAX)).find(kPrologue);
  return at == std::string_view::npos ? 0 : static_cast<uint8_t>(at);
}

std::optional<CodeLayout::BytecodeHeader> CodeLayout::bytecodeHeader(Address bytecodeStart) {
  if (!heapConstants()) return std::nullopt;
  HeapReader heap(HeapReader::Care::kProbe);
  const Address array = bytecodeStart - heapConstants()->bytecodeHeader;
  if (heap.typeOf(array) != heapConstants()->bytecodeType) return std::nullopt;
  return BytecodeHeader{bytecodeStart - array, heap.read<Address>(array)};
}

}  // namespace monoprof
