// The function symbols of one ELF file. It reads the file instead of mapping it, and keeps 12 bytes a symbol,
// so that Node's 150,000 symbols add little to the program's memory.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "native/posix/descriptor.h"

namespace monoprof {

class ElfSymbols {
 public:
  // A file that is missing, damaged or stripped has no symbols.
  explicit ElfSymbols(const std::string& path);

  struct Symbol {
    uint32_t start;
    uint32_t size;
    uint32_t nameOffset;
  };
  // `address` is as the file states it, before relocation.
  const Symbol* find(uint64_t address) const;
  // Demangled, without parameters and template arguments.
  std::string nameOf(const Symbol& symbol) const;

 private:
  void sortByStart();

  Descriptor file_;
  std::vector<Symbol> symbols_;
  uint64_t namesOffset_ = 0;
};

}  // namespace monoprof
