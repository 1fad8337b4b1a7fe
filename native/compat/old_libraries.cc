// Lets a binary that is built on a new system load on an old one: glibc 2.17, and the
// libstdc++ of GCC 5. The linker's --wrap sends each symbol named here to its stand-in. Only the shipped binaries
// have this file, and test/package/contents.test.js checks that they need nothing newer.
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <condition_variable>
#include <cstdlib>

#include "native/posix/clock.h"

#define STAND_IN(name) __wrap_##name

// These moved from libpthread and libdl into libc, under a new version but unchanged. A jump leaves the return
// address alone, which dlsym looks at.
#define OLDER_VERSION(name, version)                                                                              \
  asm(".pushsection .text\n.globl __wrap_" #name "\n.hidden __wrap_" #name "\n__wrap_" #name ": jmp older_" #name \
      "@PLT\n.symver older_" #name ", " #name "@GLIBC_" version "\n.popsection")

OLDER_VERSION(dlsym, "2.2.5");
OLDER_VERSION(pthread_create, "2.2.5");
OLDER_VERSION(pthread_detach, "2.2.5");
OLDER_VERSION(pthread_getspecific, "2.2.5");
OLDER_VERSION(pthread_key_create, "2.2.5");
OLDER_VERSION(pthread_setname_np, "2.12");
OLDER_VERSION(pthread_setspecific, "2.2.5");
OLDER_VERSION(pthread_sigmask, "2.2.5");

extern "C" {

char STAND_IN(__libc_single_threaded) = false;

int STAND_IN(fstat)(int fd, struct stat* status) { return syscall(SYS_fstat, fd, status); }
int STAND_IN(lstat)(const char* path, struct stat* status) { return syscall(SYS_lstat, path, status); }
int STAND_IN(stat)(const char* path, struct stat* status) { return syscall(SYS_stat, path, status); }

ssize_t STAND_IN(preadv2)(int fd, const iovec* parts, int count, off_t offset, int flags) {
  return syscall(SYS_preadv2, fd, parts, count, offset, 0, flags);
}
ssize_t STAND_IN(pwritev2)(int fd, const iovec* parts, int count, off_t offset, int flags) {
  return syscall(SYS_pwritev2, fd, parts, count, offset, 0, flags);
}

// The standard library checks its own clock again after every wait, so a jump of the wall clock cannot end one early.
int STAND_IN(pthread_cond_clockwait)(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                                     const timespec* until) {
  using namespace monoprof;
  const Micros rest = elapsed(readClock(clock), until->tv_sec * kSecond + until->tv_nsec / 1000 + 1);
  const timespec wallTime = toTimespec(readClock(CLOCK_REALTIME) + rest);
  return pthread_cond_timedwait(condition, mutex, &wallTime);
}

// std::condition_variable::wait
void STAND_IN(_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE)(std::condition_variable* self,
                                                                         std::unique_lock<std::mutex>& lock) {
  pthread_cond_wait(self->native_handle(), lock.mutex()->native_handle());
}

// std::__throw_bad_array_new_length. Nothing here catches an exception.
void STAND_IN(_ZSt28__throw_bad_array_new_lengthv)() { abort(); }

// std::_Sp_make_shared_tag::_S_eq, which only code from GCC 7 and before needs to be true.
bool STAND_IN(_ZNSt19_Sp_make_shared_tag5_S_eqERKSt9type_info)(const void*) { return false; }
}
