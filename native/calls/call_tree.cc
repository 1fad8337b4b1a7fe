#include "native/calls/call_tree.h"

#include <utility>

namespace monoprof {
namespace {

// Past this many, a new path keeps only its last two functions, above "(cut)". Past the second limit it keeps one.
constexpr size_t kMaxWholePaths = 250'000;
constexpr size_t kMaxPathsWithCaller = 2 * kMaxWholePaths;
// After both limits a function can still get a path of its own on the root, and one on "(cut)".
constexpr size_t kMaxPaths = kMaxPathsWithCaller + 2 * kMaxCallFunctions + 4;
// Up to this depth a path shows recursion frame by frame.
constexpr uint16_t kFoldDepth = 64;
// Well below the format's limit, since writing a path takes a step for each of its frames.
constexpr uint16_t kMaxDepth = 1024;

}  // namespace

CallTree::CallTree() : memory_(kMaxPaths * sizeof(Path)), paths_(reinterpret_cast<Path*>(memory_.data())) {}

Ticks CallTree::selfTicksOf(uint32_t id) const {
  if (current_ != id) return paths_[id].selfTicks;
  const Ticks moment = callClock.read().ticks;
  const Ticks charged = paths_[id].selfTicks;
  const Ticks since = since_;
  return current_ == id ? charged + elapsed(since, moment) : charged;
}

uint32_t CallTree::targetOf(uint32_t from, uint32_t function) {
  if (const uint32_t known = slotFor(from, function).target) return known;
  const uint32_t parent = paths_[from].depth < kFoldDepth ? from : foldRecursion(from);
  const bool hasRoom = edgeCount_ < kMaxWholePaths;
  uint32_t target = slotFor(parent, function).target;
  if (target == kRoot) {
    const bool fits = hasRoom && paths_[parent].depth < kMaxDepth;
    target = fits ? childOf(parent, function) : cutTargetOf(paths_[from].function, function);
  }
  if (hasRoom) remember({from, function, target});
  return target;
}

// The shortest start of the path that ends in the same function and still holds every function of it. A call
// that is charged to that one has the same caller, and adds to the same functions' totals.
uint32_t CallTree::foldRecursion(uint32_t path) const {
  uint32_t shortest = path;
  for (uint32_t at = path; !paths_[at].isOutermost;) {
    at = paths_[at].parent;
    if (paths_[at].function == paths_[path].function) shortest = at;
  }
  return shortest;
}

uint32_t CallTree::cutTargetOf(uint32_t caller, uint32_t function) {
  if (caller == kCutFunction) return childOf(kRoot, function);
  const uint32_t cut = childOf(kRoot, kCutFunction);
  const uint32_t parent = childOf(cut, caller);
  const bool keepsCaller = edgeCount_ < kMaxPathsWithCaller || slotFor(parent, function).target != kRoot;
  return childOf(keepsCaller ? parent : cut, function);
}

uint32_t CallTree::childOf(uint32_t parent, uint32_t function) {
  if (const uint32_t known = slotFor(parent, function).target) return known;
  const uint32_t id = size_.load(std::memory_order_relaxed);
  Path& path = paths_[id];
  path.parent = parent;
  path.function = function;
  path.depth = paths_[parent].depth + 1;
  uint32_t below = parent;
  while (below != kRoot && paths_[below].function != function) below = paths_[below].parent;
  path.isOutermost = below == kRoot;
  size_.store(id + 1, std::memory_order_release);
  remember({parent, function, id});
  return id;
}

CallTree::Edge& CallTree::slotFor(uint32_t from, uint32_t function) {
  constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  for (size_t at = ((uint64_t{from} << 21 | function) * kGoldenRatio) >> 40;; at++) {
    Edge& slot = edges_[at & (edges_.size() - 1)];
    if (slot.target == kRoot || (slot.from == from && slot.function == function)) return slot;
  }
}

void CallTree::remember(Edge edge) {
  Edge& slot = slotFor(edge.from, edge.function);
  if (slot.target != kRoot) return;
  slot = edge;
  if (++edgeCount_ * 2 <= edges_.size()) return;
  for (const Edge& old : std::exchange(edges_, std::vector<Edge>(edges_.size() * 2))) {
    if (old.target != kRoot) slotFor(old.from, old.function) = old;
  }
}

}  // namespace monoprof
