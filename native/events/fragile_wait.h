// A signal makes some system calls fail with EINTR whatever its handler's flags, and an addon may not try again.
#pragma once
#include <sys/types.h>

#include <optional>

#include "native/posix/memory.h"

namespace monoprof {

// If that thread of this process sleeps in a call that a signal could cut short: the address of the call.
std::optional<Address> fragileWaitOf(pid_t thread);

// Whether that thread waits for a lock or a condition without a time limit, which the kernel takes up again unseen.
bool waitsUnaffected(pid_t thread);

}  // namespace monoprof
