#include "native/events/stack_votes.h"

#include <algorithm>

namespace monoprof {
namespace {

// A stall may last for days. Past this, a new callee counts as its caller's own time.
constexpr size_t kMaxNodes = 8192;

}  // namespace

// 0 if there is no room for it.
size_t StackVotes::childOf(size_t parent, const Function& function) {
  for (const size_t child : nodes_[parent].children) {
    const Function& known = nodes_[child].function;
    const bool isSamePlace = known.line == function.line && known.column == function.column;
    if (isSamePlace && known.name == function.name && known.file == function.file) return child;
  }
  if (nodes_.size() >= kMaxNodes) return 0;
  nodes_[parent].children.push_back(nodes_.size());
  nodes_.push_back({function});
  return nodes_.size() - 1;
}

void StackVotes::add(const Stack& stack, Micros weight) {
  size_t at = 0;
  nodes_[at].total += weight;
  for (auto frame = stack.rbegin(); frame != stack.rend(); ++frame) {
    const size_t child = childOf(at, **frame);
    if (child == 0) break;
    nodes_[at = child].total += weight;
  }
  nodes_[at].self += weight;
}

StackVotes::Winner StackVotes::winner() const {
  Stack stack;
  const Node* node = &nodes_[0];
  while (!node->children.empty()) {
    const Node& heaviest = nodes_[std::ranges::max(node->children, {}, [&](size_t at) { return nodes_[at].total; })];
    if (!stack.empty() && heaviest.total <= node->self) break;
    node = &heaviest;
    stack.push_back(&node->function);
  }
  std::ranges::reverse(stack);
  return {stack, stack.empty() ? 0 : static_cast<uint32_t>(100 * node->total / std::max<Micros>(1, nodes_[0].total))};
}

}  // namespace monoprof
