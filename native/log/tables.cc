#include "native/log/tables.h"

#include <utility>

namespace monoprof {
namespace {

// A name can be a whole data: URL or regular expression. Its start identifies it, and blocks stay small.
constexpr size_t kMaxStringBytes = 4096;

}  // namespace

uint32_t Tables::stringId(std::string_view text) {
  if (text.empty()) return 0;
  text = text.substr(0, kMaxStringBytes);
  const auto [entry, isNew] = strings_.try_emplace(std::string(text), strings_.size() + 1);
  if (isNew) new_.strings.text(pb::Tables::kStrings, text);
  return entry->second;
}

uint32_t Tables::functionId(const Function& function) {
  if (function.cachedGeneration == generation_) return function.cachedId;
  const uint32_t name = stringId(function.name);
  const uint32_t file = stringId(function.file);
  const auto [entry, isNew] = functions_.try_emplace(
      {name, file, function.line, function.column, static_cast<uint32_t>(function.kind)}, functions_.size() + 1);
  if (isNew) {
    new_.name.add(name);
    new_.file.add(file);
    new_.line.add(function.line);
    new_.column.add(function.column);
    new_.kind.add(function.kind);
  }
  function.cachedGeneration = generation_;
  return function.cachedId = entry->second;
}

uint32_t Tables::stackId(const Stack& stack) {
  uint32_t id = 0;
  uint32_t chainLength = 0;
  for (auto frame = stack.rbegin(); frame != stack.rend(); ++frame) {
    if (stacks_.size() * 2 >= slots_.size()) growSlots();
    const uint32_t function = functionId(**frame);
    const uint64_t key = uint64_t{id} << 32 | function;
    uint32_t& slot = slotFor(key);
    if (slot == 0) {
      if (chainLength++ == 0) new_.chainParent.add(id);
      new_.stackFunction.add(function);
      stacks_.push_back(key);
      slot = static_cast<uint32_t>(stacks_.size());
    }
    id = slot;
  }
  if (chainLength > 0) new_.chainLength.add(chainLength);
  return id;
}

uint32_t& Tables::slotFor(uint64_t key) {
  constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  for (size_t at = (key * kGoldenRatio) >> 40;; at++) {
    uint32_t& slot = slots_[at & (slots_.size() - 1)];
    if (slot == 0 || stacks_[slot - 1] == key) return slot;
  }
}

void Tables::growSlots() {
  slots_.assign(slots_.size() * 2, 0);
  for (uint32_t id = 1; id <= stacks_.size(); id++) slotFor(stacks_[id - 1]) = id;
}

size_t Tables::pendingBytes() const { return new_.strings.bytes().size() + new_.stackFunction.bytes().size(); }

Message Tables::takeNewEntries() {
  const NewEntries entries =
      std::exchange(new_, {static_cast<uint32_t>(strings_.size()), static_cast<uint32_t>(functions_.size()),
                           static_cast<uint32_t>(stacks_.size())});
  Message tables;
  tables.merge(entries.strings)
      .column(pb::Tables::kFunctionName, entries.name)
      .column(pb::Tables::kFunctionFile, entries.file)
      .column(pb::Tables::kFunctionLine, entries.line)
      .column(pb::Tables::kFunctionColumn, entries.column)
      .column(pb::Tables::kFunctionKind, entries.kind)
      .column(pb::Tables::kChainParent, entries.chainParent)
      .column(pb::Tables::kChainLength, entries.chainLength)
      .column(pb::Tables::kStackFunction, entries.stackFunction);
  if (tables.bytes().empty()) return tables;
  return tables.number(pb::Tables::kStringsBefore, entries.stringsBefore)
      .number(pb::Tables::kFunctionsBefore, entries.functionsBefore)
      .number(pb::Tables::kStacksBefore, entries.stacksBefore);
}

}  // namespace monoprof
