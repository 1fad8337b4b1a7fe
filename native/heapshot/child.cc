// `onWatchdog` RUNS IN A SIGNAL HANDLER.
#include "native/heapshot/child.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>

#include <cerrno>

#include "native/core/setting.h"
#include "native/heapshot/confine.h"
#include "native/heapshot/mappings.h"
#include "native/posix/forked.h"

namespace monoprof {
namespace {

// A quarter of a core that the program wants too. With less, a shot on a busy machine holds its memory for minutes.
constexpr int kAddedNiceness = 5;
constexpr int kGreetingTimeoutMs = 20;
constexpr timeval kWatchdogInterval{0, 200'000};
constexpr int kStuckLooks = 3;
// What it costs to wake for the watchdog and go back to sleep, with room to spare.
constexpr Micros kIdleCpuPerLook = kMillisecond;
// For a child that spins on a lock. A shot takes about a second for each 100 MB of its estimate.
constexpr rlim_t kLeastCpuSeconds = 120;
constexpr uint64_t kBytesPerCpuSecond = 5 << 20;

ShotFile* fileInProgress = nullptr;

// The child watches itself, because the program may be gone by then. With one thread, a wait has no end.
void onWatchdog(int, siginfo_t*, void* context) {
  static Micros lastCpu = 0;
  static int idleLooks = 0;
  const Micros cpu = readClock(CLOCK_THREAD_CPUTIME_ID);
  const bool isIdle = elapsed(std::exchange(lastCpu, cpu), cpu) < kIdleCpuPerLook;
  idleLooks = isIdle && wasWaiting(*static_cast<ucontext_t*>(context)) ? idleLooks + 1 : 0;
  if (idleLooks < kStuckLooks) return;
  fileInProgress->discard();
  _exit(kChildIsStuck);
}

// The terminal's signals go to the program's group, and no handler of the program's may run here.
void resetSignals() {
  setpgid(0, 0);
  for (int number = 1; number < NSIG; number++) {
    // Ignoring a signal also drops one that is pending.
    signal(number, SIG_IGN);
    if (number != SIGPIPE && number != SIGXFSZ && number != SIGHUP) signal(number, SIG_DFL);
  }
  struct sigaction watchdog{};
  watchdog.sa_sigaction = onWatchdog;
  watchdog.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGALRM, &watchdog, nullptr);
  const itimerval looks{kWatchdogInterval, kWatchdogInterval};
  setitimer(ITIMER_REAL, &looks, nullptr);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
}

// They are replaced and not closed, because libuv aborts when it writes to a closed one.
void dropDescriptors(int null, const ShotFile& file, int pipe) {
  for (const int fd : numberedEntries("/proc/self/fd")) {
    if (fd != file.fd() && fd != file.folderFd() && fd != pipe) dup2(null, fd);
  }
}

void giveWay(uint64_t estimatedBytes) {
  if (const Descriptor score{open("/proc/self/oom_score_adj", O_WRONLY)}) writeAll(score.get(), "1000");
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + kAddedNiceness);
  rlimit cpu{};
  getrlimit(RLIMIT_CPU, &cpu);
  cpu.rlim_cur = std::min<rlim_t>(cpu.rlim_cur, kLeastCpuSeconds + estimatedBytes / kBytesPerCpuSecond);
  setrlimit(RLIMIT_CPU, &cpu);
  // Unlike RLIMIT_CORE, this also holds when cores are piped to a program.
  prctl(PR_SET_DUMPABLE, 0);
}

[[noreturn]] void runChild(const ChildTask& task, int null, int pipe) {
  isForkedCopy = true;
  isRecording = false;
  fileInProgress = &task.file;
  resetSignals();
  dropDescriptors(null, task.file, pipe);
  prctl(PR_SET_NAME, "monoprof-shot");
  writeAll(pipe, "+");

  giveWay(task.estimatedBytes);
  dropSharedMappings();
  muteConditionVariables();
  forbidSideEffects(task.file.folderFd());

  Message summary;
  int error = task.heap.writeSnapshot(task.file.fd(), task.countsRoots, summary);
  if (error == 0) error = task.file.publish();
  if (error != 0) task.file.discard();
  signal(SIGALRM, SIG_IGN);
  writeAll(pipe, summary.bytes());
  _exit(error);
}

// Not fork(): this child sends no SIGCHLD, a plain waitpid does not see it, and the program's atfork handlers
// do not run. The locks that fork() would take are free, since the other threads rest.
pid_t cloneUnseen() { return static_cast<pid_t>(syscall(SYS_clone, 0, nullptr, nullptr, nullptr, 0)); }

}  // namespace

int ShotChild::start(const ChildTask& task) {
  const Descriptor null(open("/dev/null", O_RDWR | O_CLOEXEC));
  int ends[2];
  if (!null || pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) return errno;
  pipe_ = Descriptor(ends[0]);
  const Descriptor childEnd(ends[1]);
  {
    const ForkableHeap forkable;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_ = cloneUnseen();
    if (pid_ == 0) {
      // This also frees a descriptor to list the others with.
      pipe_ = Descriptor();
      runChild(task, null.get(), childEnd.get());
    }
    const int error = errno;
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (pid_ < 0) return error;
  }
  // Until it greets, the child holds the program's sockets, and a port that the program closed would be in use.
  pollfd greeting{pipe_.get(), POLLIN, 0};
  poll(&greeting, 1, kGreetingTimeoutMs);
  return 0;
}

// False at the end of the pipe.
bool ShotChild::receive() {
  char chunk[16384];
  ssize_t size;
  while ((size = read(pipe_.get(), chunk, sizeof chunk)) > 0) {
    summary_ += std::string_view(chunk, size).substr(std::exchange(hasGreeted_, true) ? 0 : 1);
  }
  return size != 0;
}

std::optional<int> ShotChild::await(Micros timeout) {
  pollfd readable{pipe_.get(), POLLIN, 0};
  poll(&readable, 1, static_cast<int>(timeout / kMillisecond));
  const bool isExiting = !receive();
  // It stays so if someone else has reaped the child.
  int status = W_EXITCODE(ECHILD, 0);
  if (waitpid(pid_, &status, __WALL | (isExiting ? 0 : WNOHANG)) == 0) return std::nullopt;
  receive();
  return status;
}

void ShotChild::kill() { ::kill(pid_, SIGKILL); }

Micros ShotChild::cpuTime() const {
  clockid_t clock;
  return clock_getcpuclockid(pid_, &clock) == 0 ? readClock(clock) : 0;
}

}  // namespace monoprof
