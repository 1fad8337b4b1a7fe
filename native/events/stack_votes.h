// Picks the stack that stands for several probes of one thread.
#pragma once
#include "native/log/tables.h"
#include "native/posix/clock.h"

namespace monoprof {

class StackVotes {
 public:
  // `weight` is the time that the probe stands for.
  void add(const Stack& stack, Micros weight);

  struct Winner {
    // Valid until the next `add`.
    Stack stack;
    // The share of the weight that fell on it or on what it called.
    uint32_t percent;
  };
  // Whole stacks hardly ever repeat under recursion, so this follows the heaviest callee from the root down, for
  // as long as that outweighs its caller's own share.
  Winner winner() const;

 private:
  struct Node {
    Function function;
    Micros total = 0, self = 0;
    std::vector<size_t> children;
  };
  size_t childOf(size_t parent, const Function& function);

  std::vector<Node> nodes_{1};
};

}  // namespace monoprof
