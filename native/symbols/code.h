// One piece of code that V8 made: bytecode, compiled JavaScript, a builtin, a regular expression or WebAssembly.
#pragma once
#include <memory>
#include <string>
#include <vector>

#include "native/posix/memory.h"
#include "native/symbols/script.h"

namespace monoprof {

struct Code;

// Which functions the optimiser copied into a piece of code, and where.
class Inlining {
 public:
  struct Site {
    // The site that this call stands in, or -1.
    int32_t parent;
    // The inlined function's bytecode when the code was made, or one of the two constants below.
    Address bytecode;
    // What the code map had at that address.
    std::shared_ptr<Code> code;
  };

  // The optimised function calls itself.
  static constexpr Address kItself = 0;
  // Such as Math.floor. What is left of it is the caller's own work.
  static constexpr Address kBuiltin = 1;

  Inlining(std::string positionTable, int flagBits, std::vector<Site> sites)
      : positionTable_(std::move(positionTable)), flagBits_(flagBits), sites_(std::move(sites)) {}

  std::vector<Site>& sites() { return sites_; }
  // The innermost site at that offset into the code, or -1. The first call decodes the table.
  int32_t siteAt(uint32_t codeOffset);
  // As for all of Maglev's code in the earlier releases of Node 24.
  bool lacksPositions() const { return positionTable_.empty() && runs_.empty(); }

 private:
  struct Run {
    int32_t codeOffset;
    int32_t site;
  };

  std::string positionTable_;
  int flagBits_;
  std::vector<Site> sites_;
  std::vector<Run> runs_;
};

enum class CodeRole : uint8_t {
  kBytecode,
  kCompiledJs,
  kRegexp,
  kWasm,
  // A builtin that a reader wants to see, such as Array.prototype.sort.
  kBuiltin,
  // Glue that is left out of stacks: calls, inline caches, operators.
  kStub,
  // Its frame is that of the function that is being interpreted.
  kInterpreter,
  kBytecodeHandler,
};

struct Code {
  CodeRole role = CodeRole::kStub;
  pb::Tier tier = pb::Tier::kNone;
  // Up to this offset, compiled JavaScript has not begun its frame.
  uint8_t prologueOffset = 0;
  uint32_t size = 0;
  uint32_t line = 0;
  uint32_t column = 0;
  std::string name;
  std::shared_ptr<Script> script;
  std::unique_ptr<Inlining> inlining;
  // Made when a stack first has it.
  std::unique_ptr<Function> function;
};

enum class EventCodeType { kBytecode, kMachineCode, kWasm };

// Fills in role, tier, name, line and column from the name in V8's code event. `code.script` is already set,
// if there is one. False if the event is of no use.
bool describeCode(Code& code, EventCodeType type, std::string_view eventName);

// The function that stacks show for it.
const Function& functionOf(Code& code, LogWriter& log);

}  // namespace monoprof
