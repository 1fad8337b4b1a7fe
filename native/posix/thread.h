// Threads and per-thread timers.
#pragma once
#include <sys/syscall.h>
#include <sys/types.h>
#include <unistd.h>

#include <atomic>
#include <functional>
#include <string>

#include "native/posix/clock.h"

namespace monoprof {

inline pid_t currentThreadId() { return static_cast<pid_t>(syscall(SYS_gettid)); }

// The names of the agent's own threads start with this, which keeps them out of the profile.
inline constexpr char kOwnThreadPrefix[] = "monoprof";

// Starts a detached thread with every signal blocked, so that none of the program's lands on it, and so that
// a write to a closed pipe is an error there. Returns 0 or an errno.
int startOwnThread(const char* name, std::function<void()> body);

// Empty if the thread has ended.
std::string kernelNameOf(pid_t thread);

// Sends a signal to one thread as a clock advances. Async-signal-safe: it uses the system calls directly.
class ThreadTimer {
 public:
  ThreadTimer() = default;
  ThreadTimer(const ThreadTimer&) = delete;
  ThreadTimer& operator=(const ThreadTimer&) = delete;
  ~ThreadTimer() { destroy(); }

  // The handler finds `value` in si_value. On failure errno has the cause.
  bool create(clockid_t clock, pid_t thread, int signal, int value);
  void destroy();
  // An interval of 0 stops it.
  void repeatEvery(Micros interval) const;
  explicit operator bool() const { return id_ >= 0; }

 private:
  std::atomic<int> id_ = -1;
};

}  // namespace monoprof
