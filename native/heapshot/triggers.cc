// `onSignal` RUNS IN A SIGNAL HANDLER.
#include "native/heapshot/triggers.h"

#include <signal.h>

#include <cerrno>

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/heapshot/commands.h"

namespace monoprof {
namespace {

// N for every Nth major collection, -N for N milliseconds, or kOnDemand, as agent/heapshot/options.ts puts it.
EventSetting schedule("heapshot");
constexpr int64_t kOnDemand = 1'000'000'001;

Setting shotSignal("heapshot-signal");

std::atomic<int64_t> collectionsToShoot = 0;

std::mutex signalMutex;
bool hasTakenSignal = false;
std::atomic<void (*)(int)> programHandler = nullptr;
std::atomic<bool> wasSignalled = false;

void onSignal(int signal) {
  const int savedErrno = errno;
  if (agent().runsHere()) {
    wasSignalled = true;
    agent().wake();
  }
  if (void (*handler)(int) = programHandler) handler(signal);
  errno = savedErrno;
}

}  // namespace

void CollectionTrigger::afterMajorCollection(const std::shared_ptr<Heap>& heap) {
  const int64_t every = schedule.get();
  const bool isDue = every < 0 ? now() - lastShot_ >= -every * kMillisecond
                               : every != 0 && every != kOnDemand && ++collections_ >= every;
  const bool isCounted = collectionsToShoot > 0;
  if (!isDue && !isCounted) return;
  collections_ = 0;
  lastShot_ = now();
  if (heapshots().request(heap, pb::HeapshotTrigger::kCollection) && isCounted) collectionsToShoot--;
}

void shootAtNextCollections(int64_t count) { collectionsToShoot = count; }

void guardHeapshotSignal() {
  const int signal = static_cast<int>(shotSignal.get());
  if (signal == 0) return;
  const std::lock_guard lock(signalMutex);
  struct sigaction current{};
  sigaction(signal, nullptr, &current);
  const auto handler = current.sa_handler;
  if (handler == onSignal) return;
  // Node's own handler of SIGUSR1 would open the inspector.
  const bool isNodes = !std::exchange(hasTakenSignal, true) && signal == SIGUSR1;
  const bool isListener = handler != SIG_DFL && handler != SIG_IGN && !(current.sa_flags & SA_SIGINFO) && !isNodes;
  programHandler = isListener ? handler : nullptr;
  struct sigaction ours{};
  ours.sa_handler = onSignal;
  ours.sa_flags = SA_RESTART | SA_ONSTACK;
  sigfillset(&ours.sa_mask);
  sigaction(signal, &ours, nullptr);
}

HeapshotTriggers::HeapshotTriggers(Recorder& recorder) : recorder_(recorder) {
  heapshots().noteStart();
  addHeapshotCommands();
  guardHeapshotSignal();
}

void answerHeapshotSignal() {
  const std::lock_guard lock(signalMutex);
  if (wasSignalled.exchange(false)) heapshots().requestAll(pb::HeapshotTrigger::kSignal);
}

}  // namespace monoprof
