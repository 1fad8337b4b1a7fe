#include "native/heapshot/shot.h"

#include <sys/wait.h>

#include <algorithm>
#include <cerrno>

#include "native/core/agent.h"
#include "native/heapshot/free_memory.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

// For the heap's thread to answer an interrupt.
constexpr Micros kAnswerTimeout = 5 * kSecond;
// For a moment at which the other threads rest.
constexpr Micros kQuietTimeout = 30 * kSecond;
// After this, threads that are not V8's may stay busy. They seldom hold a lock that the child needs, and if one
// does, the child is stuck and another is forked.
constexpr Micros kFullQuietTimeout = 500 * kMillisecond;
// How long a try holds the program while it waits for the others. It grows on a machine that is short of cores.
constexpr Micros kFirstPatience = 20 * kMillisecond;
constexpr Micros kMostPatience = 200 * kMillisecond;
constexpr Micros kLookInterval = 200;
// Before each try, a lull is awaited while the program runs.
constexpr Micros kLullTimeout = 200 * kMillisecond;
constexpr Micros kLullLookInterval = 2 * kMillisecond;

constexpr unsigned kMaxForks = 4;
constexpr Micros kWatchInterval = 50 * kMillisecond;
constexpr Micros kStoppedTimeout = 60 * kSecond;
// With less, the child is ended before the kernel picks a victim, which may be the whole cgroup.
constexpr uint64_t kReserveBytes = 48 << 20;

constexpr char kTryInProcess[] = "; heapshot-inprocess takes shots without a fork";

std::string megabytes(uint64_t bytes) { return std::to_string(bytes >> 20) + " MB"; }
std::string seconds(Micros time) { return std::to_string(time / kSecond) + " s"; }

bool isCrash(int signal) {
  return signal == SIGSEGV || signal == SIGABRT || signal == SIGTRAP || signal == SIGILL || signal == SIGBUS;
}

// A step that fails says why in `result.error`, and returns false.
class Shot {
 public:
  explicit Shot(const ShotPlan& plan) : plan_(plan), heap_(*plan.heap) {}

  void takeInProcess();
  void takeForked(const std::function<void(const ShotResult&)>& onFork);

  ShotResult result;

 private:
  bool fail(std::string cause);
  bool checkWriting(int error);
  bool pauseFor(const std::function<void()>& work);
  bool fork(ShotChild& child);
  pid_t forkIfQuiet(ShotChild& child, Micros patience, bool awaitsAll);
  std::optional<int> watch(ShotChild& child);

  bool runsJs(pid_t thread) const {
    return std::ranges::any_of(plan_.heaps, [=](const auto& heap) { return heap->thread == thread; });
  }
  bool mayHelpV8(pid_t thread) const {
    return std::ranges::binary_search(plan_.earlyThreads, thread) && !runsJs(thread);
  }

  const ShotPlan& plan_;
  Heap& heap_;
  ShotFile file_;
  uint64_t estimatedBytes_ = 0;
};

bool Shot::fail(std::string cause) {
  result.error = std::move(cause);
  return false;
}

bool Shot::checkWriting(int error) {
  if (error == 0) return true;
  const std::string folder = plan_.path.substr(0, plan_.path.rfind('/'));
  const bool isGone = error == ENOENT || (access(folder.c_str(), F_OK) != 0 && errno == ENOENT);
  return fail("cannot write " + plan_.path + ": " +
              (isGone ? "the folder \"" + folder + "\" does not exist" : describeError(error)));
}

// Runs `work` on the heap's thread, if there is memory enough for the shot.
bool Shot::pauseFor(const std::function<void()>& work) {
  const FreeMemory free = readFreeMemory(plan_.systemRoot);
  const auto checkAndWork = [&] {
    result.moment = now();
    estimatedBytes_ = heap_.estimateShotBytes();
    if (estimatedBytes_ + kReserveBytes <= free.bytes) {
      work();
    } else {
      fail("it would take about " + megabytes(estimatedBytes_ + kReserveBytes) + " of memory, and only " +
           megabytes(free.bytes) + " are free" + (free.isLimited ? " under the cgroup's limit" : ""));
    }
    result.pause += now() - result.moment;
  };
  switch (heap_.call(checkAndWork, kAnswerTimeout)) {
    case Heap::Call::kLate:
      return fail("the thread \"" + heap_.name() + "\" has been blocked in native code for " + seconds(kAnswerTimeout) +
                  ", as in a synchronous call; the stacks command shows where");
    case Heap::Call::kEnded:
      result.hasThreadEnded = true;
      return fail("the thread \"" + heap_.name() + "\" ended first");
    default:
      return result.error.empty();
  }
}

void Shot::takeInProcess() {
  Message summary;
  if (!checkWriting(file_.create(plan_.path))) return;
  if (!pauseFor([&] { checkWriting(heap_.writeSnapshot(file_.fd(), plan_.countsRoots, summary)); })) return;
  if (checkWriting(file_.publish())) result.summary = summary.bytes();
}

// On the heap's thread. Returns a thread that would not rest, or 0.
pid_t Shot::forkIfQuiet(ShotChild& child, Micros patience, bool awaitsAll) {
  const auto parking = std::make_shared<Parking>();
  for (const auto& other : plan_.heaps) {
    if (other != plan_.heap) other->askToPark(parking);
  }
  agent().journal().post([parking](Recorder&) { parking->park(); });
  agent().wake();
  const auto matters = [&](pid_t thread) { return (awaitsAll || mayHelpV8(thread)) && !parking->holds(thread); };
  // Those that were asked to park get their time even when they need not.
  if (!awaitsAll) {
    awaitSleep([&](pid_t thread) { return runsJs(thread) && !parking->holds(thread); }, kFirstPatience, kLookInterval);
  }
  const pid_t busy = awaitSleep(matters, patience, kLookInterval);
  if (const int error = busy ? 0 : child.start({heap_, file_, plan_.countsRoots, estimatedBytes_})) {
    fail("cannot fork: " + describeError(error) + kTryInProcess);
  }
  parking->open();
  return busy;
}

bool Shot::fork(ShotChild& child) {
  const Micros start = now();
  for (Micros patience = kFirstPatience;; patience = std::min(patience + patience / 4, kMostPatience)) {
    const bool awaitsAll = now() - start < kFullQuietTimeout;
    const auto isUnparkable = [&](pid_t thread) { return awaitsAll ? !runsJs(thread) : mayHelpV8(thread); };
    awaitSleep(isUnparkable, kLullTimeout, kLullLookInterval);
    pid_t busy = 0;
    if (!pauseFor([&] { busy = forkIfQuiet(child, patience, awaitsAll); })) return false;
    if (busy == 0) return true;
    const std::string name = std::to_string(busy) + " (" + kernelNameOf(busy) + ")";
    message(Level::kDebug, "profiler", "a heapshot waits for the thread " + name);
    if (now() - start >= kQuietTimeout) {
      return fail("the thread " + name + " has not rested for " + seconds(kQuietTimeout) + kTryInProcess);
    }
    sleepFor(4 * patience);
  }
}

// The child's wait status, or nothing if it had to be ended.
std::optional<int> Shot::watch(ShotChild& child) {
  Micros cpu = 0, ranAt = now();
  for (;;) {
    if (const std::optional<int> status = child.await(kWatchInterval)) {
      return result.error.empty() || *status == 0 ? status : std::nullopt;
    }
    if (const Micros later = child.cpuTime(); std::exchange(cpu, later) != later) ranAt = now();
    if (now() - ranAt >= kStoppedTimeout) fail("its process has not run for " + seconds(kStoppedTimeout));
    if (readFreeMemory(plan_.systemRoot).bytes < kReserveBytes) {
      fail("free memory ran out, so its process was ended; it would take over " + megabytes(estimatedBytes_));
    }
    if (!result.error.empty()) child.kill();
  }
}

void Shot::takeForked(const std::function<void(const ShotResult&)>& onFork) {
  for (;;) {
    ShotChild child;
    if (!checkWriting(file_.create(plan_.path)) || !fork(child)) return;
    result.forks++;
    onFork(result);
    const std::optional<int> status = watch(child);
    if (status == 0) {
      result.error.clear();
      result.summary = child.summary();
      return;
    }
    // It may have died just after it named the file.
    if (!status || WIFSIGNALED(*status)) unlink(plan_.path.c_str());
    if (!status) return;
    const int signal = WIFSIGNALED(*status) ? WTERMSIG(*status) : 0;
    if (signal == 0 && WEXITSTATUS(*status) != kChildIsStuck) return void(checkWriting(WEXITSTATUS(*status)));
    if (signal != 0 && !isCrash(signal)) {
      return void(fail("its process was killed by " + signalName(signal) +
                       (signal == SIGKILL ? ", perhaps for lack of memory" : "")));
    }
    const std::string fate = signal != 0 ? "crashed with " + signalName(signal) : "waited for a thread that it lacks";
    message(Level::kDebug, "profiler", "a heapshot's process " + fate);
    if (result.forks == kMaxForks) {
      return void(fail("its process " + fate + ", in " + std::to_string(kMaxForks) + " tries" + kTryInProcess));
    }
  }
}

}  // namespace

ShotResult takeShot(const ShotPlan& plan, const std::function<void(const ShotResult&)>& onFork) {
  Shot shot(plan);
  if (plan.isInProcess) {
    shot.takeInProcess();
  } else {
    shot.takeForked(onFork);
  }
  return shot.result;
}

}  // namespace monoprof
