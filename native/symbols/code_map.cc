#include "native/symbols/code_map.h"

#include <utility>

namespace monoprof {
namespace {

// About 5 MB of entries. A smaller map is not worth a pass.
constexpr size_t kMinSizeToPrune = 24'000;
// Each is a system call. A longer burst would take a core from the program, and show in its latency.
constexpr size_t kPagesPerCall = 64;

}  // namespace

void CodeMap::add(Address start, std::shared_ptr<Code> code) {
  if (code->inlining) {
    for (Inlining::Site& site : code->inlining->sites()) {
      const auto inlined = code_.find(site.bytecode);
      if (inlined != code_.end() && inlined->second->role == CodeRole::kBytecode) site.code = inlined->second;
    }
  }
  place(start, std::move(code));
}

void CodeMap::move(Address from, Address to) {
  if (const auto entry = code_.find(from); entry != code_.end()) place(to, entry->second);
}

void CodeMap::place(Address start, std::shared_ptr<Code> code) {
  auto entry = code_.lower_bound(start);
  if (entry != code_.begin()) {
    const auto before = std::prev(entry);
    if (before->first + before->second->size > start) entry = before;
  }
  while (entry != code_.end() && entry->first < start + code->size) entry = erase(entry);
  code_.emplace_hint(entry, start, std::move(code));
  placedSincePrune_++;
}

CodeMap::Entries::iterator CodeMap::erase(Entries::iterator entry) {
  erasures_++;
  return code_.erase(entry);
}

CodeMap::Hit CodeMap::find(Address address) const {
  Recent& recent = recent_[address % recent_.size()];
  if (recent.address == address && recent.erasures == erasures_) return recent.hit;
  auto entry = code_.upper_bound(address);
  if (entry == code_.begin()) return {};
  --entry;
  const Address offset = address - entry->first;
  if (offset >= entry->second->size) return {};
  recent = {address, erasures_, {entry->second.get(), static_cast<uint32_t>(offset)}};
  return recent.hit;
}

void CodeMap::setBytecodeHeader(size_t headerBytes, Address mapWord) {
  // Isolates that do not share their read-only heap have different words, and then none can be relied on.
  bytecodeMapWord_ = bytecodeHeaderBytes_ == 0 || mapWord == bytecodeMapWord_ ? mapWord : 0;
  bytecodeHeaderBytes_ = headerBytes;
}

// V8 maps its pages at random addresses, so code on a page that it gave back is never overlapped.
bool CodeMap::isGone(Address start, const Code& code, PageReader& memory) const {
  const bool hasHeader = code.role == CodeRole::kBytecode && bytecodeMapWord_ != 0;
  const std::optional<Address> word = memory.wordAt(hasHeader ? start - bytecodeHeaderBytes_ : start);
  return word ? hasHeader && word != bytecodeMapWord_ : memory.isUnmapped();
}

// Code that looks gone may only have moved. V8 announces a move before it overwrites the old place, so by the
// next call the move has been applied.
void CodeMap::prune() {
  for (const auto& [start, code] : gone_) {
    if (const auto entry = code_.find(start); entry != code_.end() && entry->second == code) erase(entry);
  }
  gone_.clear();
  // A pass must gain on a flood of new code, whatever that takes.
  const size_t leastChecks = 2 * std::exchange(placedSincePrune_, 0);

  if (!pruneFrom_ && code_.size() < std::max(kMinSizeToPrune, pruneAtSize_)) return;
  auto entry = code_.lower_bound(pruneFrom_.value_or(0));
  PageReader memory;
  for (size_t checks = 0; entry != code_.end() && (checks < leastChecks || memory.pagesRead() < kPagesPerCall);
       checks++, ++entry) {
    if (isGone(entry->first, *entry->second, memory)) gone_.emplace_back(*entry);
  }
  pruneFrom_ = entry == code_.end() ? std::nullopt : std::optional(entry->first);
  pruneAtSize_ = (code_.size() - gone_.size()) * 5 / 4;
}

}  // namespace monoprof
