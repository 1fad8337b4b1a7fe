// The entries and the index of an AOT profile. docs/aot.md specifies the file; agent/aot/format.ts has its heading.
#pragma once
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace monoprof {

// One module in the file: its source, and right after that V8's code cache.
struct Entry {
  uint64_t offset;
  uint32_t sourceBytes;
  uint32_t codeBytes;
  // Of the code.
  uint32_t checksum;
  // The source is UTF-16, not Latin-1.
  bool isWide;
};

// CRC-32, as in zlib.
uint32_t checksumOf(std::string_view bytes);

// Nothing if it is cut or damaged.
std::optional<std::string> readCode(int fd, const Entry& entry);
std::optional<std::string> readIndex(int fd);

// These return 0 or an errno.
int writeEntry(int fd, std::string_view source, std::string_view code);
int writeIndex(int fd, std::string_view index);

}  // namespace monoprof
