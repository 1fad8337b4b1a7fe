#include "native/events/fragile_wait.h"

#include <sys/syscall.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

// Missing on purpose: epoll_pwait and futex, in which child_process and Atomics.wait block. libuv and the thread
// libraries go back to sleep there.
constexpr long kFragileCalls[] = {
    SYS_nanosleep,     SYS_clock_nanosleep, SYS_ppoll,   SYS_pselect6,   SYS_rt_sigtimedwait,
    SYS_rt_sigsuspend, SYS_recvfrom,        SYS_recvmsg, SYS_sendto,     SYS_sendmsg,
    SYS_recvmmsg,      SYS_sendmmsg,        SYS_connect, SYS_accept,     SYS_accept4,
    SYS_msgrcv,        SYS_msgsnd,          SYS_semop,   SYS_semtimedop, SYS_io_getevents,
#ifdef SYS_poll
    SYS_poll,          SYS_select,          SYS_pause,   SYS_epoll_wait,
#endif
};

// "running", or the call's number, its arguments, the stack pointer and the program counter.
std::optional<std::string> systemCallOf(pid_t thread) {
  constexpr size_t kMaxLineBytes = 256;
  return readFile("/proc/self/task/" + std::to_string(thread) + "/syscall", kMaxLineBytes);
}

}  // namespace

bool waitsUnaffected(pid_t thread) {
  long call = 0;
  unsigned long timeout = 0;
  const int fields = sscanf(systemCallOf(thread).value_or("").c_str(), "%ld %*s %*s %*s %lx", &call, &timeout);
  return fields == 2 && call == SYS_futex && timeout == 0;
}

std::optional<Address> fragileWaitOf(pid_t thread) {
  const auto line = systemCallOf(thread);
  const size_t lastField = line ? line->rfind(' ') : std::string::npos;
  if (lastField == std::string::npos) return std::nullopt;
  if (std::ranges::count(kFragileCalls, strtol(line->c_str(), nullptr, 10)) == 0) return std::nullopt;
  return strtoull(line->c_str() + lastField, nullptr, 16);
}

}  // namespace monoprof
