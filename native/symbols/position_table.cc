#include "native/symbols/position_table.h"

namespace monoprof {

bool takeVarint(std::string_view& bytes, uint64_t& value) {
  value = 0;
  for (int shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= uint64_t{byte & 0x7fu} << shift;
    if (byte < 0x80) return true;
  }
  return false;
}

std::vector<PositionEntry> decodePositions(std::string_view table, int flagBits) {
  std::vector<PositionEntry> entries;
  int64_t codeOffset = -1;
  uint64_t raw = 0;
  for (uint64_t codeDelta, zigzag; takeVarint(table, codeDelta) && takeVarint(table, zigzag);) {
    if (codeDelta > UINT32_MAX || (codeOffset += codeDelta >> flagBits) > INT32_MAX) break;
    raw += (zigzag >> 1) ^ -(zigzag & 1);
    entries.push_back({static_cast<int32_t>(codeOffset), {raw}});
  }
  return entries;
}

}  // namespace monoprof
