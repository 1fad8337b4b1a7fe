// Moving bytes without changing a descriptor's flags, which other processes may share. On failure these return -1,
// and errno has the cause.
#pragma once
#include <sys/types.h>

#include <cstdint>
#include <span>

namespace monoprof {

// These never wait for a peer, also on a blocking descriptor: they fail with EAGAIN instead.
ssize_t readNow(int fd, std::span<char> into);
ssize_t writeNow(int fd, std::span<const char> bytes);

// Copies up to `limit` bytes or to the end, in the kernel where it can, and waits as needed. Returns how many.
int64_t sendAll(int from, int to, int64_t limit);

// An epoll, eventfd or io_uring object. libuv aborts if one of its own is closed or replaced.
bool isEventLoopObject(int fd);

}  // namespace monoprof
