// Room for one thread's signal handlers. Without it the kernel cannot tell a thread that its stack has overflowed.
#pragma once
#include <signal.h>
#include <ucontext.h>

#include "native/posix/memory.h"

namespace monoprof {

// A thread that already has such a stack keeps it.
class SignalStack {
 public:
  SignalStack() {
    if (memory_) mprotect(memory_.data(), kPageBytes, PROT_NONE);
  }

  // Both on the thread itself.
  void install() const {
    const stack_t ours = description();
    if (memory_ && current().ss_size == 0) sigaltstack(&ours, nullptr);
  }
  void uninstall() const {
    const stack_t none{.ss_flags = SS_DISABLE};
    if (current().ss_sp == memory_.data()) sigaltstack(&none, nullptr);
  }

  // In a signal handler, whose return would undo `install`: the kernel takes the thread's setting from `context`.
  void installOnReturn(ucontext_t& context) const {
    if (memory_ && context.uc_stack.ss_size == 0) context.uc_stack = description();
  }

 private:
  // Other people's handlers run on it too. Only the pages that are used take memory.
  static constexpr size_t kBytes = 256 << 10;

  static stack_t current() {
    stack_t stack{};
    sigaltstack(nullptr, &stack);
    return stack;
  }
  stack_t description() const { return {memory_.data(), 0, kBytes}; }

  Mapping memory_{kBytes};
};

}  // namespace monoprof
