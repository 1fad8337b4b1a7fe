// Which of V8's code is at which address, for all isolates together. Agent thread only.
#pragma once
#include <array>
#include <map>

#include "native/symbols/code.h"

namespace monoprof {

class CodeMap {
 public:
  // V8 reports no removals, so newer code replaces whatever it overlaps.
  void add(Address start, std::shared_ptr<Code> code);
  // The old place keeps the code too: until the collector is done, stacks hold either address.
  void move(Address from, Address to);

  struct Hit {
    Code* code = nullptr;
    uint32_t offset = 0;
    explicit operator bool() const { return code != nullptr; }
    Code* operator->() const { return code; }
  };
  Hit find(Address address) const;

  template <typename Visit>
  void forEach(Visit visit) const {
    for (const auto& [start, code] : code_) visit(start, *code);
  }

  // Every living BytecodeArray starts with the word `mapWord`, `headerBytes` before its first bytecode.
  void setBytecodeHeader(size_t headerBytes, Address mapWord);

  // Keeps the map from growing with code that is long gone. Call it each time the journal has been emptied.
  void prune();

 private:
  using Entries = std::map<Address, std::shared_ptr<Code>>;

  void place(Address start, std::shared_ptr<Code> code);
  Entries::iterator erase(Entries::iterator entry);
  bool isGone(Address start, const Code& code, PageReader& memory) const;

  Entries code_;
  // Stacks repeat their addresses, and a search of the tree misses the processor's cache at every level. A hit
  // holds until an entry is erased.
  struct Recent {
    Address address;
    uint64_t erasures;
    Hit hit;
  };
  mutable std::array<Recent, 1021> recent_{};
  uint64_t erasures_ = 0;

  size_t bytecodeHeaderBytes_ = 0;
  Address bytecodeMapWord_ = 0;

  size_t pruneAtSize_ = 0;
  size_t placedSincePrune_ = 0;
  // Where the present pass over the map goes on, if there is one.
  std::optional<Address> pruneFrom_;
  std::vector<std::pair<Address, std::shared_ptr<Code>>> gone_;
};

}  // namespace monoprof
