// V8's table from baseline code to bytecode: in varints, the size of the prologue, and then that of the machine code
// for each bytecode in turn.
#pragma once
#include <cstdint>
#include <optional>
#include <string_view>

namespace monoprof {

// The offset of the bytecode that the machine code at `codeOffset` belongs to. Nothing if the table does not fit
// the bytecodes, or if the executable has been stripped of the symbol that gives their sizes.
std::optional<uint32_t> bytecodeOffsetAt(std::string_view table, std::string_view bytecodes, uint32_t codeOffset);

}  // namespace monoprof
