#include "native/heapshot/heapshots.h"

#include <algorithm>
#include <climits>

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/posix/immortal.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

using Trigger = pb::HeapshotTrigger;

Setting keptFiles("heapshot-keep");
Setting isInProcess("heapshot-inprocess");
Setting shootsOnShutdown("heapshot-on-shutdown");
Setting printsReport("report");
Setting recordsRoots("gcroot");

// When there is no log profiler to give the option its value.
constexpr size_t kUsualKeptFiles = 4;
// Automatic shots leave the program at least four fifths of its time.
constexpr unsigned kRestPerPause = 4;
constexpr Micros kRestAfterFailure = 10 * kSecond;
// How long an exit waits for shots that are under way. After that the child finishes its file alone.
constexpr Micros kExitPatience = 10 * kSecond;
constexpr Micros kServeSlice = 2 * kMillisecond;
constexpr unsigned kMaxWarnings = 3;

Immortal<Heapshots> theHeapshots;

bool isAutomatic(Trigger trigger) { return trigger == Trigger::kCollection; }

struct Entry {
  uint32_t number;
  pid_t thread;
  Trigger trigger;
  std::string path;
  ShotResult result;
};

void record(Recorder& recorder, const Entry& entry) {
  const ShotResult& result = entry.result;
  Message shot;
  shot.number(pb::Heapshot::kNumber, entry.number)
      .number(pb::Heapshot::kThread, entry.thread)
      .number(pb::Heapshot::kTrigger, entry.trigger)
      .number(pb::Heapshot::kTimeMicros, recorder.log.timeOf(result.moment))
      .number(pb::Heapshot::kPauseMicros, result.pause)
      .number(pb::Heapshot::kDurationMicros, elapsed(result.moment, now()))
      .number(pb::Heapshot::kForks, result.forks);
  if (result.error.empty()) shot.text(pb::Heapshot::kFile, entry.path);
  if (!result.error.empty()) shot.text(pb::Heapshot::kError, result.error);
  if (!result.summary.empty()) shot.text(pb::Heapshot::kSummary, result.summary);
  recorder.log.add(pb::Block::kHeapshots, shot);
}

void announce(Recorder& recorder, const Entry& entry, const std::vector<ShotReceiver>& receivers) {
  static unsigned warnings = 0;
  const std::string& error = entry.result.error;
  const bool isMoot = entry.result.hasThreadEnded && receivers.empty();
  if (!isMoot) record(recorder, entry);
  if (error.empty()) {
    message(Level::kInfo, "profiler", "wrote the heapshot " + entry.path);
  } else if (receivers.empty() && !isMoot && (!isAutomatic(entry.trigger) || warnings++ < kMaxWarnings)) {
    warn("no heapshot was taken: " + error);
  }
  for (const ShotReceiver& receiver : receivers) receiver(error.empty() ? entry.path : "", error);
}

}  // namespace

Heapshots& heapshots() { return *theHeapshots; }

void Heapshots::place(std::string logPath, std::string systemRoot) {
  const std::lock_guard lock(mutex_);
  shelf_.nameAfter(std::move(logPath));
  systemRoot_ = std::move(systemRoot);
}

void Heapshots::noteStart() {
  const std::lock_guard lock(mutex_);
  earlyThreads_ = numberedEntries("/proc/self/task");
  char folder[PATH_MAX];
  if (!shelf_.isNamed()) shelf_.nameAfter(std::string(getcwd(folder, sizeof folder) ? folder : "/tmp") + "/output");
}

std::vector<std::shared_ptr<Heap>> Heapshots::heaps() {
  const std::lock_guard lock(mutex_);
  return heaps_;
}

void Heapshots::add(std::shared_ptr<Heap> heap) {
  agent().journal().post([heap](Recorder& recorder) { heap->setName(recorder.threads.get(heap->thread).name); });
  const std::lock_guard lock(mutex_);
  heaps_.push_back(std::move(heap));
}

void Heapshots::remove(const std::shared_ptr<Heap>& heap) {
  if (heaps().front() == heap) finishAtExit(*heap);
  heap->end();
  const std::lock_guard lock(mutex_);
  std::erase(heaps_, heap);
}

bool Heapshots::isBusy() {
  const std::lock_guard lock(mutex_);
  return hasThread_ && !isAbandoned_;
}

void Heapshots::finishAtExit(Heap& heap) {
  const bool isLastShotDue = shootsOnShutdown && isRecording;
  {
    const std::lock_guard lock(mutex_);
    isExiting_ = true;
    changed_.notify_all();
  }
  if (isLastShotDue) requestAll(Trigger::kShutdown);
  const Micros deadline = isLastShotDue || printsReport ? UINT64_MAX : now() + kExitPatience;
  while (isBusy() && now() < deadline) heap.serve(kServeSlice);
}

void Heapshots::requestAll(Trigger trigger) {
  for (const auto& heap : heaps()) request(heap, trigger);
}

bool Heapshots::request(std::shared_ptr<Heap> heap, Trigger trigger, ShotReceiver receiver) {
  const std::lock_guard lock(mutex_);
  if (isExiting_ && isAutomatic(trigger)) return false;
  auto request = std::ranges::find(waiting_, heap, &Request::heap);
  const bool isNew = request == waiting_.end();
  if (isNew) request = waiting_.insert(request, {std::move(heap), trigger});
  if (!isAutomatic(trigger)) request->trigger = trigger;
  if (receiver) request->receivers.push_back(std::move(receiver));
  changed_.notify_all();
  if (hasThread_ || isAbandoned_) return isNew;

  const int error = startOwnThread("monoprof-shots", [this] { run(); });
  hasThread_ = error == 0;
  if (hasThread_) return isNew;
  const Entry entry{
      ++requestCount_, request->heap->thread, trigger, "", {.error = "cannot start a thread: " + describeError(error)}};
  agent().journal().post([entry, receivers = request->receivers](Recorder& to) { announce(to, entry, receivers); });
  waiting_.erase(request);
  return isNew;
}

// Makes the next request the current one. One that somebody asked for goes first, and needs no rest before it.
bool Heapshots::awaitRequest(std::unique_lock<std::mutex>& lock) {
  while (!waiting_.empty() && !isAbandoned_) {
    auto next = std::ranges::find_if_not(waiting_, isAutomatic, &Request::trigger);
    if (next == waiting_.end() && (isExiting_ || now() >= restUntil_)) next = waiting_.begin();
    if (next != waiting_.end()) {
      current_ = std::move(*next);
      current_->number = ++requestCount_;
      waiting_.erase(next);
      return true;
    }
    changed_.wait_for(lock, std::chrono::microseconds(elapsed(now(), restUntil_)));
  }
  return false;
}

void Heapshots::run() {
  std::unique_lock lock(mutex_);
  while (awaitRequest(lock)) {
    const ShotPlan plan{current_->heap,    heaps_, earlyThreads_, shelf_.nextPath(), systemRoot_, bool(isInProcess),
                        bool(recordsRoots)};
    Entry begun{current_->number, plan.heap->thread, current_->trigger, plan.path};
    lock.unlock();
    const ShotResult result = takeShot(plan, [&](const ShotResult& soFar) {
      begun.result = soFar;
      const std::lock_guard forkLock(mutex_);
      current_->path = plan.path;
      agent().journal().post([begun](Recorder& recorder) { record(recorder, begun); });
    });
    conclude(plan, result);
    lock.lock();
  }
  hasThread_ = false;
}

void Heapshots::conclude(const ShotPlan& plan, const ShotResult& result) {
  const bool isWhole = result.error.empty();
  if (isWhole) {
    const auto lives = [this](pid_t thread) { return std::ranges::count(heaps_, thread, &Heap::thread) > 0; };
    std::unique_lock lock(mutex_);
    const auto dropped = shelf_.add(plan.heap->thread, plan.path, keptFiles ? keptFiles.get() : kUsualKeptFiles, lives);
    lock.unlock();
    for (const std::string& path : dropped) unlink(path.c_str());
  }
  const std::lock_guard lock(mutex_);
  restUntil_ = now() + std::max(kRestPerPause * result.pause, isWhole || result.hasThreadEnded ? 0 : kRestAfterFailure);
  const Entry entry{current_->number, plan.heap->thread, current_->trigger, plan.path, result};
  agent().journal().post([entry, receivers = current_->receivers](Recorder& to) { announce(to, entry, receivers); });
  agent().wake();
  current_.reset();
}

void Heapshots::abandon(Recorder& recorder) {
  std::unique_lock lock(mutex_);
  isAbandoned_ = true;
  std::deque<Request> left = std::exchange(waiting_, {});
  for (Request& request : left) request.number = ++requestCount_;
  if (current_) left.push_front(*current_);
  lock.unlock();
  for (const Request& request : left) {
    if (!request.path.empty()) {
      const std::string text = "the program has ended, and its heapshot is still being written to " + request.path;
      for (const ShotReceiver& receiver : request.receivers) receiver("", text);
      if (request.receivers.empty()) warn(text);
    } else if (!isAutomatic(request.trigger)) {
      const Entry entry{
          request.number, request.heap->thread, request.trigger, "", {.error = "the program ended first"}};
      announce(recorder, entry, request.receivers);
    }
  }
}

}  // namespace monoprof
