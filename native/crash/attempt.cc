// RUNS IN SIGNAL HANDLERS.
#include "native/crash/attempt.h"

#include <setjmp.h>
#include <signal.h>

#include "native/posix/immortal.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

constexpr Micros kAttemptTimeout = 300 * kMillisecond;
constexpr int kFaults[] = {SIGSEGV, SIGBUS};

sigjmp_buf wayOut;
std::atomic<pid_t> attemptingThread = 0;
Immortal<ThreadTimer> watchdog;

// Another thread's fault repeats until the usual handler is back.
void onTrouble(int) {
  if (currentThreadId() == attemptingThread) siglongjmp(wayOut, 1);
  sleepFor(kMillisecond);
}

}  // namespace

void attempt(void (*work)(void*), void* argument) {
  struct sigaction trouble{}, usual[std::size(kFaults)];
  trouble.sa_handler = onTrouble;
  trouble.sa_flags = SA_ONSTACK;
  sigset_t faults, before;
  sigemptyset(&faults);
  for (size_t index = 0; index < std::size(kFaults); index++) {
    sigaction(kFaults[index], &trouble, &usual[index]);
    sigaddset(&faults, kFaults[index]);
  }
  attemptingThread = currentThreadId();
  pthread_sigmask(SIG_BLOCK, nullptr, &before);
  if (sigsetjmp(wayOut, false) == 0) {
    pthread_sigmask(SIG_UNBLOCK, &faults, nullptr);
    if (watchdog->create(CLOCK_MONOTONIC, currentThreadId(), SIGBUS, 0)) watchdog->repeatEvery(kAttemptTimeout);
    work(argument);
  }
  watchdog->destroy();
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  for (size_t index = 0; index < std::size(kFaults); index++) sigaction(kFaults[index], &usual[index], nullptr);
}

}  // namespace monoprof
