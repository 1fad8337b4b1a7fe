// Runs code that may fault or block in a process that has crashed. For one thread at a time, in its signal handler.
#pragma once

namespace monoprof {

// Abandons `work` where it stands if it faults or takes too long.
void attempt(void (*work)(void*), void* argument);

template <typename Work>
void attempt(Work work) {
  attempt([](void* argument) { (*static_cast<Work*>(argument))(); }, &work);
}

}  // namespace monoprof
