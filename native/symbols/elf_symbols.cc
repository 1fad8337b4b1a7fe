#include "native/symbols/elf_symbols.h"

#include <cxxabi.h>
#include <elf.h>
#include <fcntl.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>

#include "native/symbols/elf_data.h"

namespace monoprof {
namespace {

constexpr size_t kMaxSymbols = 8 << 20;
// A damaged file may claim any number.
constexpr size_t kMaxReservedSymbols = 256 << 10;
constexpr size_t kMaxNameBytes = 1024;

// "void a::B<int>::c(int) const [clone .cold]" becomes "a::B::c".
std::string withoutSignature(std::string_view full) {
  constexpr std::string_view kAnonymous = "(anonymous namespace)::";
  std::string name;
  int depth = 0;
  for (size_t at = 0; at < full.size(); at++) {
    const std::string_view rest = full.substr(at);
    if (depth == 0 && rest.starts_with(kAnonymous)) {
      at += kAnonymous.size() - 1;
    } else if (depth == 0 && rest.starts_with("operator")) {
      const size_t length = std::min(rest.size(), rest.starts_with("operator()") ? 10 : rest.find('('));
      name += rest.substr(0, length);
      at += length - 1;
    } else if (strchr("(<[", full[at])) {
      depth++;
    } else if (strchr(")>]", full[at])) {
      depth--;
    } else if (depth == 0 && rest.starts_with(" const")) {
      at += strlen(" const") - 1;
    } else if (depth == 0 && full[at] == ' ') {
      // What came before was the return type, unless only a note in brackets or a qualifier follows.
      if (rest.size() > 1 && rest[1] != '[' && rest[1] != '&') name.clear();
    } else if (depth == 0) {
      name += full[at];
    }
  }
  return name;
}

struct SymbolTable {
  uint64_t offset = 0;
  size_t count = 0;
  uint64_t namesOffset = 0;
};

SymbolTable findSymbolTable(int file) {
  Elf64_Ehdr header;
  if (!readAt(file, &header, sizeof header, 0) || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) return {};
  if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_shentsize != sizeof(Elf64_Shdr)) return {};
  std::vector<Elf64_Shdr> sections(header.e_shnum);
  if (!readAt(file, sections.data(), sections.size() * sizeof(Elf64_Shdr), header.e_shoff)) return {};

  auto table = std::ranges::find(sections, SHT_SYMTAB, &Elf64_Shdr::sh_type);
  if (table == sections.end()) table = std::ranges::find(sections, SHT_DYNSYM, &Elf64_Shdr::sh_type);
  if (table == sections.end() || table->sh_link >= sections.size()) return {};
  return {table->sh_offset, std::min<size_t>(table->sh_size / sizeof(Elf64_Sym), kMaxSymbols),
          sections[table->sh_link].sh_offset};
}

// Visits each symbol that the file defines.
template <typename Visit>
void readSymbols(int file, const SymbolTable& table, Visit visit) {
  std::vector<Elf64_Sym> chunk;
  for (size_t done = 0; done < table.count; done += chunk.size()) {
    chunk.resize(std::min<size_t>(table.count - done, 2048));
    const off_t offset = table.offset + done * sizeof(Elf64_Sym);
    if (!readAt(file, chunk.data(), chunk.size() * sizeof(Elf64_Sym), offset)) break;
    for (const Elf64_Sym& symbol : chunk) {
      if (symbol.st_shndx != SHN_UNDEF) visit(symbol);
    }
  }
}

}  // namespace

std::optional<ElfData> findElfData(const char* path, std::string_view name, size_t leastBytes, size_t mostBytes) {
  const Descriptor file(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  std::optional<ElfData> found;
  std::string text(name.size() + 1, '\0');
  const SymbolTable table = findSymbolTable(file.get());
  readSymbols(file.get(), table, [&](const Elf64_Sym& symbol) {
    if (ELF64_ST_TYPE(symbol.st_info) != STT_OBJECT || symbol.st_size < leastBytes || symbol.st_size > mostBytes)
      return;
    if (!readAt(file.get(), text.data(), text.size(), table.namesOffset + symbol.st_name) || text.c_str() != name)
      return;
    found = {symbol.st_value, symbol.st_size};
  });
  return found;
}

ElfSymbols::ElfSymbols(const std::string& path) : file_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  const SymbolTable table = findSymbolTable(file_.get());
  namesOffset_ = table.namesOffset;
  symbols_.reserve(std::min(table.count, kMaxReservedSymbols));
  readSymbols(file_.get(), table, [this](const Elf64_Sym& symbol) {
    if (ELF64_ST_TYPE(symbol.st_info) != STT_FUNC || symbol.st_value > UINT32_MAX || symbol.st_size > UINT32_MAX)
      return;
    symbols_.push_back({static_cast<uint32_t>(symbol.st_value), static_cast<uint32_t>(symbol.st_size), symbol.st_name});
  });
  sortByStart();
}

// A radix sort: the last flush of a short program waits for this, and std::sort takes five times as long.
void ElfSymbols::sortByStart() {
  constexpr int kDigitBits = 11;
  std::vector<Symbol> sorted(symbols_.size());
  for (int shift = 0; shift < 32; shift += kDigitBits) {
    const auto digitOf = [shift](const Symbol& symbol) { return symbol.start >> shift & ((1 << kDigitBits) - 1); };
    std::vector<uint32_t> next(1 << kDigitBits);
    for (const Symbol& symbol : symbols_) next[digitOf(symbol)]++;
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0u);
    for (const Symbol& symbol : symbols_) sorted[next[digitOf(symbol)]++] = symbol;
    symbols_.swap(sorted);
  }
}

const ElfSymbols::Symbol* ElfSymbols::find(uint64_t address) const {
  const auto after =
      std::ranges::upper_bound(symbols_, address, {}, [](const Symbol& s) -> uint64_t { return s.start; });
  if (after == symbols_.begin()) return nullptr;
  const Symbol& symbol = after[-1];
  // Assembly often states no size, and then reaches to the next symbol.
  return address - symbol.start < symbol.size || (symbol.size == 0 && after != symbols_.end()) ? &symbol : nullptr;
}

std::string ElfSymbols::nameOf(const Symbol& symbol) const {
  char mangled[kMaxNameBytes + 1] = {};
  if (pread(file_.get(), mangled, kMaxNameBytes, namesOffset_ + symbol.nameOffset) <= 0) return "";
  // The compiler's copies of a function, such as "name.part.0" and "name.cold", count as the function.
  mangled[strcspn(mangled, ".")] = '\0';
  if (strncmp(mangled, "_Z", 2) != 0) return mangled;
  const std::unique_ptr<char, void (*)(void*)> full(abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr), free);
  return full ? withoutSignature(full.get()) : mangled;
}

}  // namespace monoprof
