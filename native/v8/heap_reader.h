// The private layout of V8's objects, as far as the agent reads them. docs/internals.md describes it and its guards.
#pragma once
#include <v8-version.h>

#include <cstring>
#include <forward_list>
#include <optional>

#include "native/symbols/code.h"
#include "native/symbols/position_table.h"

namespace monoprof {

// Each Node major keeps one V8 version. These are the ones that the tests cover.
inline constexpr int kVersion = V8_MAJOR_VERSION * 100 + V8_MINOR_VERSION;
inline constexpr bool kIsTestedVersion = kVersion == 1103 || kVersion == 1204 || kVersion == 1306 || kVersion == 1406;

inline constexpr int kCodeInStream = 8;
inline constexpr int kDeoptimizationDataInCode = kVersion < 1200 ? 16 : 8;
inline constexpr int kPositionTableInCode = kDeoptimizationDataInCode + 8;
inline constexpr int kInstructionStartInCode = 40;
inline constexpr int kDataInSharedInfo = 8;
inline constexpr int kPositionTableInBytecode = kVersion < 1200 ? 32 : 24;
inline constexpr int kLineOffsetInScript = 24;
inline constexpr int kColumnOffsetInScript = 32;
inline constexpr int kLengthInArray = 12;
inline constexpr int kDataInArray = 16;
inline constexpr int kPositionFlagBits = kVersion < 1400 ? 1 : 2;
inline constexpr size_t kInliningRecordBytes = 16;
inline constexpr uint32_t kMaxArrayLength = 16 << 20;

struct HeapConstants {
  int streamHeader, bytecodeHeader, typeInMap, inliningPositionsIndex, literalsIndex;
  int codeType, bytecodeType, sharedInfoType;
  int scriptType, lineEndsInScript, sharedInfoInFunction;
};

// Nothing for a build of V8 that the tests do not cover. All else in this file needs them.
const std::optional<HeapConstants>& heapConstants();

// Objects are untagged addresses here. Once a read has failed, all later ones give 0.
class HeapReader {
 public:
  // kProbe: the layout is in doubt. kCopy: the heap is another thread's, which may unmap it at any moment.
  enum class Care { kNone, kProbe, kCopy };

  explicit HeapReader(Care care) : care_(care) {}
  bool ok() const { return ok_; }

  template <typename Value>
  Value read(Address address) {
    Value value{};
    if (!check(address, sizeof value)) return value;
    if (care_ == Care::kCopy) return (ok_ = copySafely(&value, address, sizeof value)) ? value : Value{};
    memcpy(&value, reinterpret_cast<const void*>(address), sizeof value);
    return value;
  }

  // 0 if the slot holds a small integer or a cleared weak reference.
  Address objectAt(Address slot) {
    const auto word = read<Address>(slot);
    return (word & 1) == 0 || static_cast<uint32_t>(word) == 3 ? 0 : word & ~Address{3};
  }

  int typeOf(Address object) {
    return object == 0 ? -1 : read<uint16_t>(objectAt(object) + heapConstants()->typeInMap);
  }

  uint32_t lengthOf(Address array) {
    const auto length = read<uint32_t>(array + kLengthInArray);
    ok_ &= length <= kMaxArrayLength;
    return ok_ ? length : 0;
  }

  Address slotOf(Address array, int index) {
    ok_ &= static_cast<uint32_t>(index) < lengthOf(array);
    return array + kDataInArray + sizeof(Address) * index;
  }

  std::string_view bytesOf(Address array, int headerBytes = kDataInArray) {
    const uint32_t length = lengthOf(array);
    if (length == 0 || !check(array + headerBytes, length)) return {};
    if (care_ != Care::kCopy) return {reinterpret_cast<const char*>(array + headerBytes), length};
    std::string& copy = copies_.emplace_front(length, '\0');
    return (ok_ = copySafely(copy.data(), array + headerBytes, length)) ? copy : std::string_view();
  }

 private:
  bool check(Address start, size_t size) {
    ok_ &= start >= kPageBytes;
    for (Address page = start & ~(kPageBytes - 1); ok_ && care_ == Care::kProbe && page < start + size;
         page += kPageBytes) {
      ok_ = isReadable(page);
    }
    return ok_;
  }

  Care care_;
  std::forward_list<std::string> copies_;
  bool ok_ = true;
};

// The Code object of the machine code that starts there, or 0.
Address codeObjectOf(HeapReader& heap, Address codeStart);

// Where the function's bytecodes start, or Inlining::kBuiltin.
Address bytecodeOf(HeapReader& heap, Address sharedInfo);

struct InlinedCall {
  // Where it stands in its caller, which the position's inlining id names.
  SourcePosition position;
  bool isItself;
  Address sharedInfo;
};
// By inlining id.
std::vector<InlinedCall> inlinedCallsOf(HeapReader& heap, Address code);

}  // namespace monoprof
