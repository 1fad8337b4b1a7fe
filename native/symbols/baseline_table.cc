#include "native/symbols/baseline_table.h"

#include <link.h>

#include <cstring>
#include <string>

#include "native/posix/memory.h"
#include "native/symbols/elf_data.h"
#include "native/symbols/position_table.h"

namespace monoprof {
namespace {

// The sizes of all bytecodes with operands of the usual width, then after each of the two prefixes, which are the
// bytecodes 0 and 1.
constexpr char kSizesSymbol[] = "_ZN2v88internal11interpreter9Bytecodes14kBytecodeSizesE";
constexpr size_t kWidths = 3;

struct LoadedFile {
  std::string path;
  Address bias = 0;
};

// The executable, or libnode where Node is built as a shared library.
LoadedFile fileOfV8() {
  LoadedFile found;
  dl_iterate_phdr(
      [](dl_phdr_info* object, size_t, void* into) {
        LoadedFile& file = *static_cast<LoadedFile*>(into);
        if (file.path.empty()) file = {"/proc/self/exe", object->dlpi_addr};
        if (std::strstr(object->dlpi_name, "/libnode.so")) file = {object->dlpi_name, object->dlpi_addr};
        return 0;
      },
      &found);
  return found;
}

std::string_view findSizes() {
  const LoadedFile file = fileOfV8();
  const auto symbol = findElfData(file.path.c_str(), kSizesSymbol, kWidths * 128, kWidths * 256);
  if (!symbol) return {};
  const Address start = file.bias + symbol->start;
  if (!isReadable(start) || !isReadable(start + symbol->size)) return {};
  return {reinterpret_cast<const char*>(start), symbol->size};
}

}  // namespace

std::optional<uint32_t> bytecodeOffsetAt(std::string_view table, std::string_view bytecodes, uint32_t codeOffset) {
  static const std::string_view sizes = findSizes();
  const size_t kinds = sizes.size() / kWidths;
  std::optional<uint32_t> found;
  uint64_t codeStart = 0;
  size_t at = 0;
  takeVarint(table, codeStart);
  for (uint64_t codeSize; at < bytecodes.size() && takeVarint(table, codeSize); codeStart += codeSize) {
    if (codeOffset >= codeStart && codeOffset < codeStart + codeSize) found = at;
    const size_t first = static_cast<uint8_t>(bytecodes[at]);
    const size_t width = first < kWidths - 1 ? first + 1 : 0;
    if (width > 0 && ++at == bytecodes.size()) return std::nullopt;
    const size_t kind = static_cast<uint8_t>(bytecodes[at]);
    if (kind >= kinds) return std::nullopt;
    at += static_cast<uint8_t>(sizes[width * kinds + kind]);
  }
  return at == bytecodes.size() && table.empty() ? found : std::nullopt;
}

}  // namespace monoprof
