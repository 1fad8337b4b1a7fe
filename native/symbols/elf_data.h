// Finds a constant that an ELF file does not export. elf_symbols.cc implements it.
#pragma once
#include <cstdint>
#include <optional>
#include <string_view>

namespace monoprof {

struct ElfData {
  // As the file states it, before relocation.
  uint64_t start;
  uint64_t size;
};

// The bounds on its size spare reading every symbol's name.
std::optional<ElfData> findElfData(const char* path, std::string_view name, size_t leastBytes, size_t mostBytes);

}  // namespace monoprof
