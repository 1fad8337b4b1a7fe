#include "native/core/last_work.h"

#include <algorithm>
#include <map>
#include <mutex>

#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// A thread that has not begun by then is taken to be blocked. One that has begun gets longer.
constexpr Micros kBeginTimeout = kSecond;
constexpr Micros kWorkTimeout = 30 * kSecond;
// Leaves time to start the commands before the handler in fatal_signals.cc ends the process.
constexpr Micros kSignalTimeout = 700 * kMillisecond;
// The signal has long ended the process by then, unless the program has just taken it over.
constexpr Micros kStopTime = 2 * kSecond;
constexpr Micros kPollInterval = 500;

using Works = std::vector<std::shared_ptr<LastWork>>;

std::mutex mutex;
Immortal<Works> registered;
bool isClosed = false;
std::atomic<bool> hasWork = false, isWorkDone = false, areCommandsDone = true;

// At the end of the process, no more are taken on.
Works currentWorks(bool isEnd) {
  const std::lock_guard lock(mutex);
  isClosed |= isEnd;
  return *registered;
}

bool isRegistered(const std::shared_ptr<LastWork>& work) {
  const std::lock_guard lock(mutex);
  return std::ranges::find(*registered, work) != registered->end();
}

// What one thread is asked to do.
struct Errand {
  enum State { kAsked, kBegun, kDone };
  Works works;
  std::atomic<State> state = kAsked;
};

struct Occasion {
  bool isEnd;
  bool isSignal;
};

void perform(Errand& errand, Occasion occasion) {
  errand.state = Errand::kBegun;
  for (const auto& work : errand.works) {
    if (isRegistered(work)) work->run(occasion.isEnd);
  }
  errand.state = Errand::kDone;
  if (!occasion.isSignal) return;
  for (const Micros end = now() + kStopTime; now() < end;) sleepFor(elapsed(now(), end));
}

bool runOnTheirThreads(const Works& works, Occasion occasion) {
  std::map<std::shared_ptr<JsThread>, std::shared_ptr<Errand>> errands;
  for (const auto& work : works) {
    errands.try_emplace(work->thread, std::make_shared<Errand>()).first->second->works.push_back(work);
  }
  for (const auto& [thread, errand] : errands) thread->interrupt([errand, occasion] { perform(*errand, occasion); });
  bool isComplete = true;
  for (const Micros start = now(); !errands.empty(); sleepFor(kPollInterval)) {
    std::erase_if(errands, [&](const auto& entry) {
      const std::shared_ptr<Errand> errand = entry.second;
      if (errand->state == Errand::kDone || std::ranges::none_of(errand->works, isRegistered)) return true;
      const Micros timeout = errand->state == Errand::kBegun ? kWorkTimeout : kBeginTimeout;
      if (now() - start < (occasion.isSignal ? kSignalTimeout : timeout)) return false;
      isComplete = false;
      return true;
    });
  }
  return isComplete;
}

void finishAfterSignal() {
  runOnTheirThreads(currentWorks(true), {.isEnd = true, .isSignal = true});
  isWorkDone = true;
  std::vector<pid_t> children;
  for (const auto& work : currentWorks(true)) {
    if (work->afterSignal) children.push_back(startChild(*work->afterSignal, -1, work->afterSignalOutput.get()));
  }
  for (const pid_t child : children) {
    if (child > 0) awaitChild(child, kStopTime);
  }
  areCommandsDone = true;
}

}  // namespace

bool addLastWork(std::shared_ptr<LastWork> work) {
  const std::lock_guard lock(mutex);
  if (isClosed) return false;
  registered->push_back(std::move(work));
  hasWork = true;
  return true;
}

void removeLastWork(const LastWork& work) {
  const std::lock_guard lock(mutex);
  std::erase_if(*registered, [&](const auto& other) { return other.get() == &work; });
  hasWork = !registered->empty();
}

bool runLastWork(const std::string& name, bool isEnd) {
  Works works = currentWorks(isEnd);
  std::erase_if(works, [&](const auto& work) { return work->name != name || work->thread->id == currentThreadId(); });
  return runOnTheirThreads(works, {.isEnd = isEnd, .isSignal = false});
}

void startLastWork() {
  areCommandsDone = false;
  // On a thread of its own, so that a blocked JavaScript thread does not hold up the end of the log.
  if (hasWork && startOwnThread("monoprof-last", finishAfterSignal) == 0) return;
  isWorkDone = true;
  areCommandsDone = true;
}

void awaitLastWork() {
  while (!areCommandsDone) sleepFor(kPollInterval);
}

bool isLastWorkPending() { return hasWork && !isWorkDone; }

}  // namespace monoprof
