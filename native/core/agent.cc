#include "native/core/agent.h"

#include <linux/futex.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <cerrno>

#include "native/core/event_loop.h"
#include "native/core/last_work.h"
#include "native/core/module_loads.h"
#include "native/core/rest.h"
#include "native/crash/crash_signals.h"
#include "native/posix/immortal.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

// A new thread runs unsampled until the next tick, so ticks come quickly while the program is busy.
constexpr Micros kBusyTick = 20 * kMillisecond;
constexpr Micros kIdleTick = 100 * kMillisecond;
constexpr Micros kBusyCpuPerTick = kMillisecond;
constexpr int kTicksPerScan = 10;
// The format promises a block every 250 ms.
constexpr Micros kFlushInterval = 200 * kMillisecond;

// How long the end of the log waits for an output that takes nothing.
constexpr Micros kExitPatience = kSecond;
constexpr Micros kSignalPatience = 300 * kMillisecond;
// Bounds the whole end, the `report` option's report included.
constexpr Micros kExitTimeout = 120 * kSecond;

Immortal<Agent> theAgent;

Micros programCpu() { return elapsed(readClock(CLOCK_THREAD_CPUTIME_ID), readClock(CLOCK_PROCESS_CPUTIME_ID)); }

}  // namespace

Agent& agent() { return *theAgent; }

int Agent::openLog(LogSettings settings) {
  log_ = std::move(settings);
  return recorder_.log.open(std::move(log_.sink), std::move(log_.process));
}

int Agent::start() {
  wakeUp_ = Descriptor(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!wakeUp_) return errno;
  processCpuAtStart_ = readClock(CLOCK_PROCESS_CPUTIME_ID);
  if (const int error = startOwnThread("monoprof", [this] { run(); })) return error;
  pid_ = getpid();
  // For an exit that Node does not announce, such as one that an addon calls.
  atexit([] { agent().finish(); });
  return 0;
}

void Agent::wake() { eventfd_write(wakeUp_.get(), 1); }

void Agent::run() {
  Micros nextTick = 0, nextFlush = 0, lastCpu = 0;
  eventLoop().watch(wakeUp_.get(), POLLIN, [this] {
    eventfd_t count;
    eventfd_read(wakeUp_.get(), &count);
  });
  while (endCause_ == kRunning) {
    const Micros moment = now();
    if (moment >= nextTick) {
      const Micros cpu = programCpu();
      const bool isBusy = elapsed(std::exchange(lastCpu, cpu), cpu) >= kBusyCpuPerTick;
      nextTick = moment + (isBusy && !isResting ? kBusyTick : kIdleTick);
      tick();
      for (const auto& collector : recorder_.collectors) nextTick = std::min(nextTick, collector->nextTickBy());
    } else {
      drain();
    }
    if (moment >= nextFlush) {
      nextFlush = moment + kFlushInterval;
      flush();
    }
    eventLoop().runOnce(std::min(nextTick, nextFlush));
  }
  if (endCause_ != 0 && !isCrashing()) startLastWork();
  close();
  awaitLastWork();
  finished_ = 1;
  syscall(SYS_futex, &finished_, FUTEX_WAKE_PRIVATE, INT32_MAX);
}

void Agent::scanThreads() {
  for (ThreadInfo* thread : recorder_.threads.scan()) recorder_.threadChanged(*thread);
}

void Agent::tick() {
  if (recorder_.threads.hasCountChanged() || ++ticksSinceScan_ >= kTicksPerScan) {
    ticksSinceScan_ = 0;
    scanThreads();
  }
  noteNewLibraries(recorder_);
  drain();
  recorder_.code.prune();
  if (reporter_ > 0 && awaitChild(reporter_, 0)) reporter_ = 0;
  for (const auto& collector : recorder_.collectors) collector->tick(now());
}

void Agent::drain() {
  const auto reach = [this](uint64_t position) {
    for (const auto& collector : recorder_.collectors) collector->journalReached(position);
    if (recorder_.log.isBlockFull()) flush();
  };
  for (const auto& collector : recorder_.collectors) collector->beforeJournal();
  auto [position, tasks] = journal_.take();
  for (const Journal::Task& task : tasks) {
    reach(position++);
    task(recorder_);
  }
  reach(position);
  recorder_.log.lose("events", journal_.takeDropCount());
}

void Agent::flush() {
  recorder_.threads.record(recorder_.log, false);
  recorder_.log.flush();
}

void Agent::close() {
  if (endCause_ == 0) noteNewLibraries(recorder_);
  scanThreads();
  drain();
  for (const auto& collector : recorder_.collectors) collector->finish();
  completeLog();
  if (reporter_ > 0) awaitChild(reporter_, kExitTimeout);
}

void Agent::startLog(LogSettings settings) {
  completeLog();
  scanThreads();
  if (const int error = openLog(std::move(settings))) return warn("cannot start the log: " + describeError(error));
  processCpuAtStart_ = readClock(CLOCK_PROCESS_CPUTIME_ID);
  agentCpuAtStart_ = readClock(CLOCK_THREAD_CPUTIME_ID);
  for (auto& [id, thread] : recorder_.threads.all()) thread.cpuAtStart = thread.cpu = readClock(cpuClockOf(id));
  for (const auto& collector : recorder_.collectors) collector->logStarted();
  // So that this log is told of them too.
  recorder_.libraries = Libraries();
  noteNewLibraries(recorder_);
  recorder_.settingsChanged();
  flush();
}

void Agent::endLog() {
  completeLog();
  for (const auto& collector : recorder_.collectors) collector->logEnded();
}

void Agent::completeLog() {
  const int signal = std::max<int>(endCause_, 0);
  recorder_.threads.record(recorder_.log, true);

  Message end;
  if (signal != 0) end.text(pb::End::kSignal, signalName(signal));
  end.number(pb::End::kProcessCpuMicros, elapsed(processCpuAtStart_, readClock(CLOCK_PROCESS_CPUTIME_ID)))
      .number(pb::End::kAgentCpuMicros, elapsed(agentCpuAtStart_, readClock(CLOCK_THREAD_CPUTIME_ID)))
      .number(pb::End::kPeakRssBytes, peakRssBytes());
  if (!recorder_.log.close(end, signal == 0 ? kExitPatience : kSignalPatience)) return;
  message(Level::kDebug, "profiler", "the log is complete");

  if (!log_.closingLine.empty()) warn(log_.closingLine);
  if (!log_.afterwards) return;
  reporter_ = startChild(*log_.afterwards, -1, log_.afterwardsOutput.get());
  if (reporter_ < 0) return warn("cannot start the report: " + describeError(errno));
  log_.afterwardsOutput = Descriptor();
}

void Agent::requestFinish(int signal) {
  int expected = kRunning;
  if (endCause_.compare_exchange_strong(expected, signal)) wake();
}

bool Agent::awaitFinish(Micros timeout) const {
  for (const Micros deadline = now() + timeout; !finished_ && now() < deadline;) {
    const timespec rest = toTimespec(elapsed(now(), deadline));
    syscall(SYS_futex, &finished_, FUTEX_WAIT_PRIVATE, 0, &rest);
  }
  return finished_;
}

void Agent::finish() {
  if (!runsHere()) return;
  requestFinish(0);
  awaitFinish(kExitTimeout);
  yieldToCrash();
  // A signal got here first, and its handler on another thread is about to end the process.
  if (endCause_ != 0) sleepFor(kSecond);
}

}  // namespace monoprof
