#include "native/v8/heap_reader.h"

#include "native/symbols/v8_constants.h"

namespace monoprof {
namespace {

std::optional<HeapConstants> readConstants() {
  bool isComplete = kIsTestedVersion && hasFullPointers();
  const auto read = [&](const char* name) {
    const std::optional<int> value = v8Constant(name);
    isComplete &= value.has_value();
    return value.value_or(0);
  };
  const HeapConstants constants{read("class_InstructionStream__instruction_start__uintptr_t"),
                                read("class_BytecodeArray__data__uintptr_t"),
                                read("class_Map__instance_type__uint16_t"),
                                read("DeoptimizationDataInliningPositionsIndex"),
                                read("DeoptimizationDataLiteralArrayIndex"),
                                read("type_Code__CODE_TYPE"),
                                read("type_BytecodeArray__BYTECODE_ARRAY_TYPE"),
                                read("type_SharedFunctionInfo__SHARED_FUNCTION_INFO_TYPE"),
                                read("type_Script__SCRIPT_TYPE"),
                                read("class_Script__line_ends__Object"),
                                read("class_JSFunction__shared__SharedFunctionInfo")};
  return isComplete ? std::optional(constants) : std::nullopt;
}

}  // namespace

const std::optional<HeapConstants>& heapConstants() {
  static const std::optional<HeapConstants> known = readConstants();
  return known;
}

Address codeObjectOf(HeapReader& heap, Address codeStart) {
  const Address code = heap.objectAt(codeStart - heapConstants()->streamHeader + kCodeInStream);
  return heap.typeOf(code) == heapConstants()->codeType &&
                 heap.read<Address>(code + kInstructionStartInCode) == codeStart
             ? code
             : 0;
}

Address bytecodeOf(HeapReader& heap, Address sharedInfo) {
  if (heap.typeOf(sharedInfo) != heapConstants()->sharedInfoType) return Inlining::kBuiltin;
  Address data = heap.objectAt(sharedInfo + kDataInSharedInfo);
  // Baseline code takes the bytecode's place, and keeps it where optimised code has its deoptimisation data.
  if (heap.typeOf(data) == heapConstants()->codeType) data = heap.objectAt(data + kDeoptimizationDataInCode);
  return heap.typeOf(data) == heapConstants()->bytecodeType ? data + heapConstants()->bytecodeHeader
                                                            : Inlining::kBuiltin;
}

std::vector<InlinedCall> inlinedCallsOf(HeapReader& heap, Address code) {
  std::vector<InlinedCall> calls;
  const Address data = heap.objectAt(code + kDeoptimizationDataInCode);
  if (heap.lengthOf(data) == 0) return calls;
  const std::string_view records =
      heap.bytesOf(heap.objectAt(heap.slotOf(data, heapConstants()->inliningPositionsIndex)));
  const Address literals = heap.objectAt(heap.slotOf(data, heapConstants()->literalsIndex));
  for (size_t at = 0; at + kInliningRecordBytes <= records.size(); at += kInliningRecordBytes) {
    const auto record = reinterpret_cast<Address>(records.data() + at);
    const SourcePosition position{heap.read<uint64_t>(record)};
    const auto literal = heap.read<int32_t>(record + sizeof position);
    calls.push_back({position, literal < 0, literal < 0 ? 0 : heap.objectAt(heap.slotOf(literals, literal))});
  }
  return calls;
}

}  // namespace monoprof
