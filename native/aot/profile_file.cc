#include "native/aot/profile_file.h"

#include <sys/stat.h>
#include <zlib.h>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

// A pipe that takes nothing for this long has lost its reader.
constexpr int kWritePatienceMs = 5000;
constexpr uint32_t kMaxIndexBytes = 64 << 20;

// The file's last bytes. Its numbers are little-endian, like those of every supported machine.
struct Trailer {
  uint32_t indexBytes;
  uint32_t checksum;
};

std::optional<std::string> readChecked(int fd, uint64_t offset, uint32_t size, uint32_t checksum) {
  std::string bytes(size, '\0');
  if (!readAt(fd, bytes.data(), size, offset) || checksumOf(bytes) != checksum) return std::nullopt;
  return bytes;
}

int writeBoth(int fd, std::string_view first, std::string_view second) {
  const int error = writeAll(fd, first, kWritePatienceMs);
  return error ? error : writeAll(fd, second, kWritePatienceMs);
}

}  // namespace

uint32_t checksumOf(std::string_view bytes) {
  return crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::optional<std::string> readCode(int fd, const Entry& entry) {
  return readChecked(fd, entry.offset + entry.sourceBytes, entry.codeBytes, entry.checksum);
}

std::optional<std::string> readIndex(int fd) {
  struct stat status{};
  Trailer trailer{};
  if (fstat(fd, &status) != 0) return std::nullopt;
  const off_t end = status.st_size - static_cast<off_t>(sizeof trailer);
  if (end < 0 || !readAt(fd, &trailer, sizeof trailer, end)) return std::nullopt;
  if (trailer.indexBytes == 0 || trailer.indexBytes > kMaxIndexBytes || trailer.indexBytes > end) return std::nullopt;
  return readChecked(fd, end - trailer.indexBytes, trailer.indexBytes, trailer.checksum);
}

int writeEntry(int fd, std::string_view source, std::string_view code) { return writeBoth(fd, source, code); }

int writeIndex(int fd, std::string_view index) {
  const Trailer trailer{static_cast<uint32_t>(index.size()), checksumOf(index)};
  return writeBoth(fd, index, {reinterpret_cast<const char*>(&trailer), sizeof trailer});
}

}  // namespace monoprof
