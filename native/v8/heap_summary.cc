#include "native/v8/heap_summary.h"

#include <algorithm>
#include <climits>
#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "native/v8/strings.h"

namespace monoprof {
namespace {

using Node = v8::HeapGraphNode;

// These keep the record well within a block.
constexpr size_t kMaxClasses = 5000;
constexpr size_t kMaxNameBytes = 1024;

// By Node::Type. Objects and native nodes go by their own names.
constexpr const char* kTypeClasses[] = {
    "(hidden)", "(array)",     "(string)", "",         "(code)",   "(closure)", "(regexp)",       "(number)",
    "",         "(synthetic)", "(string)", "(string)", "(symbol)", "(bigint)",  "(object shape)", "(wasm object)"};

struct Amount {
  uint64_t count = 0, bytes = 0;
};

std::string nodeNameOf(v8::Isolate* isolate, const Node& node) {
  const v8::HandleScope scope(isolate);
  return textOf(isolate, node.GetName());
}

std::string classOf(v8::Isolate* isolate, const Node& node) {
  const Node::Type type = node.GetType();
  if (type != Node::kObject && type != Node::kNative) {
    return static_cast<size_t>(type) < std::size(kTypeClasses) ? kTypeClasses[type] : "(unknown)";
  }
  const std::string name = nodeNameOf(isolate, node);
  return type == Node::kObject && name.starts_with("system / Context") ? "(context)" : name.substr(0, kMaxNameBytes);
}

void addClasses(v8::Isolate* isolate, const v8::HeapSnapshot& snapshot, Message& summary) {
  std::unordered_map<std::string, Amount> amounts;
  for (int index = 0, count = snapshot.GetNodesCount(); index < count; index++) {
    const Node& node = *snapshot.GetNode(index);
    if (node.GetType() == Node::kSynthetic && node.GetShallowSize() == 0) continue;
    Amount& amount = amounts[classOf(isolate, node)];
    amount.count++;
    amount.bytes += node.GetShallowSize();
  }
  std::vector<std::pair<std::string, Amount>> rows(amounts.begin(), amounts.end());
  std::ranges::sort(rows, std::greater(), [](const auto& row) { return row.second.bytes; });
  for (; rows.size() > kMaxClasses; rows.pop_back()) {
    auto& [name, rest] = rows[kMaxClasses - 1];
    name = "(other classes)";
    rest.count += rows.back().second.count;
    rest.bytes += rows.back().second.bytes;
  }
  Column counts, bytes;
  for (const auto& [name, amount] : rows) {
    summary.text(pb::HeapSummary::kClassName, name);
    counts.add(amount.count);
    bytes.add(amount.bytes);
  }
  summary.column(pb::HeapSummary::kClassCount, counts).column(pb::HeapSummary::kClassBytes, bytes);
}

// Without the edges of the type `firstSkipped` and after: shortcuts come last but one, and weak edges last.
std::vector<const Node*> childrenOf(const Node& node, int firstSkipped = INT_MAX) {
  std::vector<const Node*> children;
  for (int index = 0; index < node.GetChildrenCount(); index++) {
    const v8::HeapGraphEdge& edge = *node.GetChild(index);
    if (edge.GetType() < firstSkipped) children.push_back(edge.GetToNode());
  }
  return children;
}

void addRoots(v8::Isolate* isolate, const v8::HeapSnapshot& snapshot, Message& summary) {
  std::set<const Node*> kinds;
  for (const Node* top : childrenOf(*snapshot.GetRoot(), v8::HeapGraphEdge::kWeak)) {
    const auto nodes = nodeNameOf(isolate, *top) == "(GC roots)" ? childrenOf(*top) : std::vector{top};
    kinds.insert(nodes.begin(), nodes.end());
  }
  std::map<std::string, uint64_t> references;
  for (const Node* node : kinds) {
    const bool isGroup = node->GetType() == Node::kSynthetic;
    std::string kind = isGroup || node->GetType() == Node::kNative ? nodeNameOf(isolate, *node) : "Global objects";
    if (kind.starts_with('(') && kind.ends_with(')')) kind = kind.substr(1, kind.size() - 2);
    if (const size_t count = isGroup ? childrenOf(*node, v8::HeapGraphEdge::kShortcut).size() : 1)
      references[kind] += count;
  }
  Column counts;
  for (const auto& [kind, count] : references) {
    summary.text(pb::HeapSummary::kRootKind, kind);
    counts.add(count);
  }
  summary.column(pb::HeapSummary::kRootCount, counts);
}

}  // namespace

Message summarize(v8::Isolate* isolate, const v8::HeapSnapshot& snapshot, bool countsRoots) {
  Message summary;
  addClasses(isolate, snapshot, summary);
  if (countsRoots) addRoots(isolate, snapshot, summary);
  return summary;
}

}  // namespace monoprof
