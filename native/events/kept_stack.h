// A stack that outlives changes of the code map, for a record that is written later or more than once.
#pragma once
#include "native/log/tables.h"

namespace monoprof {

class KeptStack {
 public:
  KeptStack() = default;
  explicit KeptStack(const Stack& stack) {
    for (const Function* function : stack) functions_.push_back(*function);
  }

  // Innermost first.
  void add(Function function) { functions_.push_back(std::move(function)); }

  Stack stack() const {
    Stack stack;
    for (const Function& function : functions_) stack.push_back(&function);
    return stack;
  }

 private:
  std::vector<Function> functions_;
};

}  // namespace monoprof
