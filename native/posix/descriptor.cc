#include "native/posix/descriptor.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>

namespace monoprof {

Descriptor duplicate(int fd) { return Descriptor(fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)); }

int writeAll(int fd, std::string_view bytes, int timeoutMs) {
  bool wait = timeoutMs >= 0;
  while (!bytes.empty()) {
    pollfd writable{fd, POLLOUT, 0};
    if (wait && poll(&writable, 1, timeoutMs) == 0) return ETIMEDOUT;
    const ssize_t written = write(fd, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EAGAIN) {
      wait = true;
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

bool readAt(int fd, void* into, size_t size, off_t offset) {
  return TEMP_FAILURE_RETRY(pread(fd, into, size, offset)) == static_cast<ssize_t>(size);
}

std::optional<std::string> readFile(const std::string& path, size_t maxBytes) {
  const auto fail = [](int error) {
    errno = error;
    return std::nullopt;
  };
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  if (!S_ISREG(status.st_mode)) return fail(S_ISDIR(status.st_mode) ? EISDIR : EINVAL);
  if (static_cast<size_t>(status.st_size) > maxBytes) return fail(EFBIG);
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) return std::nullopt;

  std::string text;
  text.reserve(static_cast<size_t>(status.st_size));
  char chunk[16384];
  while (const ssize_t size = TEMP_FAILURE_RETRY(read(file.get(), chunk, sizeof chunk))) {
    if (size < 0) return std::nullopt;
    text.append(chunk, static_cast<size_t>(size));
    if (text.size() > maxBytes) return fail(EFBIG);
  }
  return text;
}

std::vector<int> numberedEntries(const char* folder) {
  std::vector<int> numbers;
  const std::unique_ptr<DIR, int (*)(DIR*)> entries(opendir(folder), closedir);
  if (!entries) return numbers;
  while (const dirent* entry = readdir(entries.get())) {
    if (entry->d_name[0] != '.') numbers.push_back(atoi(entry->d_name));
  }
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

// Node marks what it inherits close-on-exec like its own descriptors, so the flag says nothing. Its own, this
// early, are epoll, eventfd and io_uring objects, which have no file type, and pipes of which it has both ends.
std::vector<int> inheritedDescriptors() {
  constexpr unsigned kBothEnds = 1 << O_RDONLY | 1 << O_WRONLY;
  std::map<int, struct stat> open;
  std::map<ino_t, unsigned> pipeEnds;
  for (const int fd : numberedEntries("/proc/self/fd")) {
    struct stat status{};
    char target[12] = {};
    const std::string link = "/proc/self/fd/" + std::to_string(fd);
    if (fstat(fd, &status) != 0 || readlink(link.c_str(), target, sizeof target - 1) < 0) continue;
    if (strcmp(target, "anon_inode:") == 0) continue;
    open[fd] = status;
    if (S_ISFIFO(status.st_mode)) pipeEnds[status.st_ino] |= 1 << (fcntl(fd, F_GETFL) & O_ACCMODE);
  }
  std::vector<int> inherited;
  for (const auto& [fd, status] : open) {
    const bool isNodes = fd > STDERR_FILENO && S_ISFIFO(status.st_mode) && pipeEnds[status.st_ino] == kBothEnds;
    if (!isNodes) inherited.push_back(fd);
  }
  return inherited;
}

std::string describeError(int error) {
  char buffer[128];
  return strerror_r(error, buffer, sizeof buffer);
}

}  // namespace monoprof
