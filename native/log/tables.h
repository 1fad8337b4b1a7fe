// The string, function and stack tables of one segment.
#pragma once
#include <array>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "native/log/message.h"

namespace monoprof {

struct Function {
  std::string name;
  std::string file;
  uint32_t line = 0;
  uint32_t column = 0;
  pb::FunctionKind kind = pb::FunctionKind::kJs;

  // Its id in the tables of that generation, which saves hashing its names for every frame.
  mutable uint32_t cachedId = 0;
  mutable uint32_t cachedGeneration = 0;
};

// Innermost first.
using Stack = std::vector<const Function*>;

class Tables {
 public:
  // No two tables of one process may share a generation, and it is not 0.
  explicit Tables(uint32_t generation) : generation_(generation) {}

  uint32_t stringId(std::string_view text);
  uint32_t functionId(const Function& function);
  uint32_t stackId(const Stack& stack);

  size_t stackCount() const { return stacks_.size(); }
  size_t pendingBytes() const;
  // The entries that are new since the last call, as a Tables message. Empty if there are none.
  Message takeNewEntries();

 private:
  struct NewEntries {
    uint32_t stringsBefore = 0, functionsBefore = 0, stacksBefore = 0;
    Message strings;
    Column name, file, line, column, kind;
    Column chainParent, chainLength, stackFunction;
  };

  uint32_t& slotFor(uint64_t key);
  void growSlots();

  uint32_t generation_;
  std::unordered_map<std::string, uint32_t> strings_;
  std::map<std::array<uint32_t, 5>, uint32_t> functions_;
  // Stack id - 1 to (parent, function), and an open-addressed index of it: 16 bytes a stack.
  std::vector<uint64_t> stacks_;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(1024);
  NewEntries new_;
};

}  // namespace monoprof
