#include "native/posix/thread.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>

#include <memory>

#include "native/posix/descriptor.h"

namespace monoprof {

int startOwnThread(const char* name, std::function<void()> body) {
  using Body = std::function<void()>;
  const auto run = [](void* argument) -> void* {
    (*std::unique_ptr<Body>(static_cast<Body*>(argument)))();
    return nullptr;
  };
  // The thread must outlive the naming below, so its id stays joinable until then.
  auto owned = std::make_unique<Body>(std::move(body));
  // A fault whose signal is blocked would end the process without a word.
  sigset_t all, before;
  sigfillset(&all);
  for (const int fault : {SIGSEGV, SIGBUS, SIGILL, SIGFPE}) sigdelset(&all, fault);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  const int error = pthread_create(&thread, nullptr, run, owned.get());
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (error != 0) return error;
  owned.release();
  pthread_setname_np(thread, name);
  pthread_detach(thread);
  return 0;
}

std::string kernelNameOf(pid_t thread) {
  const Descriptor file(open(("/proc/self/task/" + std::to_string(thread) + "/comm").c_str(), O_RDONLY | O_CLOEXEC));
  char line[64];
  const ssize_t size = read(file.get(), line, sizeof line);
  return size > 0 ? std::string(line, size - 1) : "";
}

bool ThreadTimer::create(clockid_t clock, pid_t thread, int signal, int value) {
  destroy();
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = signal;
  event.sigev_value.sival_int = value;
  event._sigev_un._tid = thread;
  int id = -1;
  if (syscall(SYS_timer_create, clock, &event, &id) != 0) return false;
  id_ = id;
  return true;
}

void ThreadTimer::destroy() {
  if (const int id = id_.exchange(-1); id >= 0) syscall(SYS_timer_delete, id);
}

void ThreadTimer::repeatEvery(Micros interval) const {
  const itimerspec schedule{toTimespec(interval), toTimespec(interval)};
  if (const int id = id_; id >= 0) syscall(SYS_timer_settime, id, 0, &schedule, nullptr);
}

}  // namespace monoprof
