// V8's table from machine code offsets to source positions. docs/internals.md describes the encoding.
#pragma once
#include <cstdint>
#include <string_view>
#include <vector>

namespace monoprof {

struct SourcePosition {
  // V8 packs it as: bit 0 external, bits 1-30 script offset + 1, bits 31-46 inlining id + 1.
  uint64_t raw;
  int32_t scriptOffset() const { return static_cast<int32_t>(raw >> 1 & 0x3fffffff) - 1; }
  // -1 in the optimised function's own code.
  int32_t inliningId() const { return static_cast<int32_t>(raw >> 31 & 0xffff) - 1; }
};

struct PositionEntry {
  int32_t codeOffset;
  SourcePosition position;
};

// Removes one base-128 number from the start. False if there is no whole one.
bool takeVarint(std::string_view& bytes, uint64_t& value);

// `flagBits` is how many low bits of each code offset are flags. Stops at the first malformed entry.
std::vector<PositionEntry> decodePositions(std::string_view table, int flagBits);

}  // namespace monoprof
