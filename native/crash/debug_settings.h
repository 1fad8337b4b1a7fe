// The native side of MONO_DEBUG, which agent/runtime/debug.ts reads.
#pragma once
#include "native/core/setting.h"

namespace monoprof {

inline Setting suspendsOnSigsegv("suspend-on-sigsegv");
inline Setting omitsNativeFrames("no-gdb-backtrace");

// Says so on stderr, and stops every thread until SIGCONT. Async-signal-safe.
void suspendProcess();

// Has SIGINT print its thread's stack before it does what it did. Call it again whenever its listeners have changed.
void catchInterruptSignal();

}  // namespace monoprof
