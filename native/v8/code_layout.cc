#include "native/v8/code_layout.h"

#include <v8-version.h>

#include <algorithm>
#include <cstring>

#include "native/core/agent.h"
#include "native/symbols/position_table.h"
#include "native/symbols/v8_constants.h"

namespace monoprof {
namespace {

// Each Node major keeps one V8 version. These are the ones that the tests cover.
constexpr int kVersion = V8_MAJOR_VERSION * 100 + V8_MINOR_VERSION;
constexpr bool kIsTestedVersion = kVersion == 1103 || kVersion == 1204 || kVersion == 1306 || kVersion == 1406;

constexpr int kCodeInStream = 8;
constexpr int kDeoptimizationDataInCode = kVersion < 1200 ? 16 : 8;
constexpr int kPositionTableInCode = kDeoptimizationDataInCode + 8;
constexpr int kInstructionStartInCode = 40;
constexpr int kDataInSharedInfo = 8;
constexpr int kLengthInArray = 12;
constexpr int kDataInArray = 16;
constexpr int kPositionFlagBits = kVersion < 1400 ? 1 : 2;
constexpr size_t kInliningRecordBytes = 16;
constexpr uint32_t kMaxArrayLength = 16 << 20;

struct Constants {
  int streamHeader, bytecodeHeader, typeInMap, inliningPositionsIndex, literalsIndex;
  int codeType, bytecodeType, sharedInfoType;
};

std::optional<Constants> readConstants() {
  bool isComplete = kIsTestedVersion && hasFullPointers();
  const auto read = [&](const char* name) {
    const std::optional<int> value = v8Constant(name);
    isComplete &= value.has_value();
    return value.value_or(0);
  };
  const Constants constants{read("class_InstructionStream__instruction_start__uintptr_t"),
                            read("class_BytecodeArray__data__uintptr_t"),
                            read("class_Map__instance_type__uint16_t"),
                            read("DeoptimizationDataInliningPositionsIndex"),
                            read("DeoptimizationDataLiteralArrayIndex"),
                            read("type_Code__CODE_TYPE"),
                            read("type_BytecodeArray__BYTECODE_ARRAY_TYPE"),
                            read("type_SharedFunctionInfo__SHARED_FUNCTION_INFO_TYPE")};
  return isComplete ? std::optional(constants) : std::nullopt;
}

const std::optional<Constants>& constants() {
  static const std::optional<Constants> known = readConstants();
  return known;
}

std::atomic<bool> hasGivenUp = false;

std::nullptr_t giveUp(const char* reason) {
  if (hasGivenUp.exchange(true)) return nullptr;
  agent().journal().post([reason](Recorder& recorder) {
    recorder.log.notice(std::string("inlined functions are counted as their callers: ") + reason);
  });
  return nullptr;
}

// Objects are untagged addresses here. Once a read has failed, all later ones give 0.
class HeapReader {
 public:
  explicit HeapReader(bool probes) : probes_(probes) {}
  bool ok() const { return ok_; }

  template <typename Value>
  Value read(Address address) {
    Value value{};
    if (check(address, sizeof value)) memcpy(&value, reinterpret_cast<const void*>(address), sizeof value);
    return value;
  }

  // 0 if the slot holds a small integer or a cleared weak reference.
  Address objectAt(Address slot) {
    const auto word = read<Address>(slot);
    return (word & 1) == 0 || static_cast<uint32_t>(word) == 3 ? 0 : word & ~Address{3};
  }

  int typeOf(Address object) { return object == 0 ? -1 : read<uint16_t>(objectAt(object) + constants()->typeInMap); }

  uint32_t lengthOf(Address array) {
    const auto length = read<uint32_t>(array + kLengthInArray);
    ok_ &= length <= kMaxArrayLength;
    return ok_ ? length : 0;
  }

  Address slotOf(Address array, int index) {
    ok_ &= static_cast<uint32_t>(index) < lengthOf(array);
    return array + kDataInArray + sizeof(Address) * index;
  }

  std::string_view bytesOf(Address array) {
    const uint32_t length = lengthOf(array);
    if (length == 0 || !check(array + kDataInArray, length)) return {};
    return {reinterpret_cast<const char*>(array + kDataInArray), length};
  }

 private:
  bool check(Address start, size_t size) {
    ok_ &= start >= kPageBytes;
    for (Address page = start & ~(kPageBytes - 1); ok_ && probes_ && page < start + size; page += kPageBytes) {
      ok_ = isReadable(page);
    }
    return ok_;
  }

  bool probes_;
  bool ok_ = true;
};

Address bytecodeOf(HeapReader& heap, Address sharedInfo) {
  if (heap.typeOf(sharedInfo) != constants()->sharedInfoType) return Inlining::kBuiltin;
  Address data = heap.objectAt(sharedInfo + kDataInSharedInfo);
  // Baseline code takes the bytecode's place, and keeps it where optimised code has its deoptimisation data.
  if (heap.typeOf(data) == constants()->codeType) data = heap.objectAt(data + kDeoptimizationDataInCode);
  return heap.typeOf(data) == constants()->bytecodeType ? data + constants()->bytecodeHeader : Inlining::kBuiltin;
}

std::vector<Inlining::Site> sitesOf(HeapReader& heap, Address code) {
  std::vector<Inlining::Site> sites;
  const Address data = heap.objectAt(code + kDeoptimizationDataInCode);
  if (heap.lengthOf(data) == 0) return sites;
  const std::string_view records = heap.bytesOf(heap.objectAt(heap.slotOf(data, constants()->inliningPositionsIndex)));
  const Address literals = heap.objectAt(heap.slotOf(data, constants()->literalsIndex));
  for (size_t at = 0; at + kInliningRecordBytes <= records.size(); at += kInliningRecordBytes) {
    const auto record = reinterpret_cast<Address>(records.data() + at);
    const SourcePosition call{heap.read<uint64_t>(record)};
    const auto literal = heap.read<int32_t>(record + sizeof call);
    sites.push_back({call.inliningId(), literal < 0 ? Inlining::kItself
                                                    : bytecodeOf(heap, heap.objectAt(heap.slotOf(literals, literal)))});
  }
  return sites;
}

}  // namespace

std::unique_ptr<Inlining> CodeLayout::inliningOf(Address codeStart) {
  if (hasGivenUp) return nullptr;
  if (!constants()) return giveUp("the agent does not know the layout of this build of V8");

  HeapReader heap(!hasReadAll_);
  const Address code = heap.objectAt(codeStart - constants()->streamHeader + kCodeInStream);
  if (heap.typeOf(code) != constants()->codeType || heap.read<Address>(code + kInstructionStartInCode) != codeStart) {
    return giveUp("V8's code objects are not laid out as expected");
  }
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
  if (!constants()) return std::nullopt;
  HeapReader heap(true);
  const Address array = bytecodeStart - constants()->bytecodeHeader;
  if (heap.typeOf(array) != constants()->bytecodeType) return std::nullopt;
  return BytecodeHeader{bytecodeStart - array, heap.read<Address>(array)};
}

}  // namespace monoprof
