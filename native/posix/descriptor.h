// File descriptors.
#pragma once
#include <unistd.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace monoprof {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(other.release()) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() {
    if (fd_ >= 0) close(fd_);
  }

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

// A close-on-exec copy, which stays ours whatever the program does with the original.
Descriptor duplicate(int fd);

// Writes everything, also to a non-blocking descriptor, for which it waits up to `timeoutMs` (-1: for ever)
// at a time. Returns 0 or an errno. Async-signal-safe.
int writeAll(int fd, std::string_view bytes, int timeoutMs = -1);

bool readAt(int fd, void* into, size_t size, off_t offset);

// A regular file or one in /proc, never a pipe or device, which could block. On failure errno has the cause.
std::optional<std::string> readFile(const std::string& path, size_t maxBytes);

// The entries of a /proc folder whose names are numbers, ascending.
std::vector<int> numberedEntries(const char* folder);

// The descriptors that came from the parent process, as far as they can be told from Node's own.
std::vector<int> inheritedDescriptors();

std::string describeError(int error);

}  // namespace monoprof
