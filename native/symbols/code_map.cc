#include "native/symbols/code_map.h"

#include <cerrno>

namespace monoprof {
namespace {

// About 5 MB of entries. A smaller map is not worth a pass.
constexpr size_t kMinSizeToPrune = 24'000;
// Each check is a system call, and the agent thread has other duties.
constexpr int kChecksPerCall = 4000;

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
  while (entry != code_.end() && entry->first < start + code->size) entry = code_.erase(entry);
  code_.emplace_hint(entry, start, std::move(code));
}

CodeMap::Hit CodeMap::find(Address address) const {
  auto entry = code_.upper_bound(address);
  if (entry == code_.begin()) return {};
  --entry;
  const Address offset = address - entry->first;
  return offset < entry->second->size ? Hit{entry->second.get(), static_cast<uint32_t>(offset)} : Hit{};
}

void CodeMap::setBytecodeHeader(size_t headerBytes, Address mapWord) {
  // Isolates that do not share their read-only heap have different words, and then none can be relied on.
  bytecodeMapWord_ = bytecodeHeaderBytes_ == 0 || mapWord == bytecodeMapWord_ ? mapWord : 0;
  bytecodeHeaderBytes_ = headerBytes;
}

// V8 maps its pages at random addresses, so code on a page that it gave back is never overlapped.
bool CodeMap::isGone(Address start, const Code& code) const {
  const bool hasHeader = code.role == CodeRole::kBytecode && bytecodeMapWord_ != 0;
  Address word = 0;
  if (!copySafely(&word, hasHeader ? start - bytecodeHeaderBytes_ : start, hasHeader ? sizeof word : 1)) {
    return errno == EFAULT;
  }
  return hasHeader && word != bytecodeMapWord_;
}

// Code that looks gone may only have moved. V8 announces a move before it overwrites the old place, so by the
// next call the move has been applied.
void CodeMap::prune() {
  for (const auto& [start, code] : gone_) {
    if (const auto entry = code_.find(start); entry != code_.end() && entry->second == code) code_.erase(entry);
  }
  gone_.clear();

  if (!pruneFrom_ && code_.size() < std::max(kMinSizeToPrune, pruneAtSize_)) return;
  auto entry = code_.lower_bound(pruneFrom_.value_or(0));
  for (int checks = 0; checks < kChecksPerCall && entry != code_.end(); checks++, ++entry) {
    if (isGone(entry->first, *entry->second)) gone_.emplace_back(*entry);
  }
  pruneFrom_ = entry == code_.end() ? std::nullopt : std::optional(entry->first);
  pruneAtSize_ = (code_.size() - gone_.size()) * 5 / 4;
}

}  // namespace monoprof
