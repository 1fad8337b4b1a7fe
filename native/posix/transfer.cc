#include "native/posix/transfer.h"

#include <limits.h>
#include <poll.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include <algorithm>
#include <cerrno>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

constexpr int64_t kMaxSendBytes = 1 << 30;

mode_t typeOf(int fd) {
  struct stat status{};
  fstat(fd, &status);
  return status.st_mode & S_IFMT;
}

// Otherwise errno has the cause.
bool isReady(int fd, short events, int timeoutMs) {
  pollfd wanted{fd, events, 0};
  const int count = TEMP_FAILURE_RETRY(poll(&wanted, 1, timeoutMs));
  if (count == 0) errno = EAGAIN;
  return count > 0;
}

// Named pipes lack RWF_NOWAIT, and so do all pipes before Linux 6.4.
bool isUnsupported(ssize_t result) { return result < 0 && (errno == EOPNOTSUPP || errno == ENOSYS); }

ssize_t copyOnce(int from, int to, size_t limit) {
  char chunk[65536];
  const ssize_t size = read(from, chunk, std::min(limit, sizeof chunk));
  if (size <= 0) return size;
  errno = writeAll(to, {chunk, static_cast<size_t>(size)});
  return errno == 0 ? size : -1;
}

}  // namespace

ssize_t readNow(int fd, std::span<char> into) {
  const mode_t type = typeOf(fd);
  if (type == S_IFSOCK) return TEMP_FAILURE_RETRY(recv(fd, into.data(), into.size(), MSG_DONTWAIT));
  if (type == S_IFIFO) {
    const iovec part{into.data(), into.size()};
    const ssize_t size = TEMP_FAILURE_RETRY(preadv2(fd, &part, 1, -1, RWF_NOWAIT));
    if (!isUnsupported(size)) return size;
  }
  return isReady(fd, POLLIN, 0) ? TEMP_FAILURE_RETRY(read(fd, into.data(), into.size())) : -1;
}

ssize_t writeNow(int fd, std::span<const char> bytes) {
  const mode_t type = typeOf(fd);
  if (type == S_IFSOCK) return TEMP_FAILURE_RETRY(send(fd, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL));
  if (type == S_IFIFO) {
    const iovec part{const_cast<char*>(bytes.data()), bytes.size()};
    const ssize_t size = TEMP_FAILURE_RETRY(pwritev2(fd, &part, 1, -1, RWF_NOWAIT));
    if (!isUnsupported(size)) return size;
    // A pipe that is ready has room for this much.
    bytes = bytes.first(std::min<size_t>(bytes.size(), PIPE_BUF));
  }
  return isReady(fd, POLLOUT, 0) ? TEMP_FAILURE_RETRY(write(fd, bytes.data(), bytes.size())) : -1;
}

int64_t sendAll(int from, int to, int64_t limit) {
  int64_t sent = 0;
  for (bool inKernel = true; sent < limit;) {
    const size_t wanted = std::min(limit - sent, kMaxSendBytes);
    const ssize_t size = inKernel ? sendfile(to, from, nullptr, wanted) : copyOnce(from, to, wanted);
    if (size == 0) break;
    if (size > 0) {
      sent += size;
    } else if (errno == EAGAIN) {
      if (!isReady(from, POLLIN, -1) || !isReady(to, POLLOUT, -1)) return -1;
    } else if (inKernel && (errno == EINVAL || errno == ENOSYS)) {
      // sendfile neither reads a pipe nor appends to a file.
      inKernel = false;
    } else if (errno != EINTR) {
      return -1;
    }
  }
  return sent;
}

bool isEventLoopObject(int fd) {
  char target[32] = {};
  if (readlink(("/proc/self/fd/" + std::to_string(fd)).c_str(), target, sizeof target - 1) < 0) return false;
  const std::string_view name = target;
  return name == "anon_inode:[eventpoll]" || name == "anon_inode:[eventfd]" || name == "anon_inode:[io_uring]";
}

}  // namespace monoprof
