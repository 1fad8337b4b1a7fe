// `onSampleSignal`, `onTimer`, `takeCpuWeight` and `takeSample` RUN IN THE SIGNAL HANDLER.
#include "native/sampler/sample_signal.h"

#include <signal.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include "native/core/agent.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// A signal names its thread by an index into this, because thread-local storage is not safe in a handler.
// Entries are made on first use and never freed.
std::array<std::atomic<SampledThread*>, kMaxSampledThreads> threads;
Immortal<std::vector<std::unique_ptr<SampledThread>>> ownedThreads;

int sampleSignal = 0;
SampleQueue* queue = nullptr;
// The kernel looks at CPU-time timers only at its ticks.
Micros kernelTick = 0;

void onSampleSignal(int, siginfo_t* info, void* context) {
  const auto value = static_cast<unsigned>(info->si_value.sival_int);
  SampledThread* thread = value / 2 < threads.size() ? threads[value / 2].load() : nullptr;
  if (!thread) return;
  const int savedErrno = errno;
  ucontext_t& interrupted = *static_cast<ucontext_t*>(context);
  if (thread->id() == currentThreadId()) thread->lendSignalStack(interrupted);
  if (info->si_code == SI_TIMER) thread->onTimer(value % 2 != 0, interrupted);
  if (info->si_code == SI_QUEUE && info->si_pid == getpid()) {
    thread->onRequest(interrupted);
    agent().wake();
  }
  errno = savedErrno;
}

int timerValueOf(const SampledThread* thread, bool isFineTimer) {
  return 2 * static_cast<int>(std::ranges::find(threads, thread) - threads.begin()) + isFineTimer;
}

}  // namespace

bool installSampleHandler(SampleQueue& samples) {
  queue = &samples;
  timespec tick{};
  clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
  kernelTick = tick.tv_nsec / 1000;

  // Libraries tend to take theirs from either end of the range.
  for (int signal = (SIGRTMIN + SIGRTMAX) / 2; signal < SIGRTMAX; signal++) {
    struct sigaction action{};
    if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) continue;
    action.sa_sigaction = onSampleSignal;
    action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
    sigfillset(&action.sa_mask);
    sampleSignal = signal;
    return sigaction(signal, &action, nullptr) == 0;
  }
  return false;
}

SampledThread* SampledThread::acquire(pid_t id) {
  for (std::atomic<SampledThread*>& entry : threads) {
    if (!entry) entry = ownedThreads->emplace_back(std::make_unique<SampledThread>()).get();
    SampledThread* thread = entry;
    if (thread->id_ != 0) continue;
    thread->id_ = id;
    return thread;
  }
  return nullptr;
}

void SampledThread::release() {
  stop();
  js_ = nullptr;
  walker_.forgetThread();
  id_ = 0;
}

bool SampledThread::start(pb::Clock clock, Micros interval, Micros since) {
  stop();
  const bool isCpu = clock == pb::Clock::kCpu;
  if (!timer_.create(isCpu ? cpuClockOf(id_) : CLOCK_MONOTONIC, id_, sampleSignal, timerValueOf(this, false)))
    return false;
  if (isCpu && interval < kernelTick) fineTimer_.create(CLOCK_MONOTONIC, id_, sampleSignal, timerValueOf(this, true));
  clock_ = clock;
  last_ = since;
  interval_ = interval;
  timer_.repeatEvery(interval);
  return true;
}

void SampledThread::stop() {
  interval_ = 0;
  timer_.destroy();
  fineTimer_.destroy();
  isFineTimerOn_ = false;
}

// For rates above the kernel's tick, the CPU-time timer only starts a fine timer on the wall clock, which runs
// until it finds the thread asleep. So a thread that waits is woken once at most, and gets no sample for it.
std::optional<Micros> SampledThread::takeCpuWeight(bool isFineTimer, bool wasWaiting) {
  if (isFineTimer && wasWaiting) {
    fineTimer_.repeatEvery(0);
    isFineTimerOn_ = false;
    return std::nullopt;
  }
  if (!isFineTimer && fineTimer_) {
    if (isFineTimerOn_.exchange(true)) return std::nullopt;
    fineTimer_.repeatEvery(interval_);
  }
  const Micros cpu = readClock(CLOCK_THREAD_CPUTIME_ID);
  // A thread that was ready but had no core has done too little for a sample.
  if (isFineTimer && elapsed(last_, cpu) < interval_ / 2) return std::nullopt;
  return elapsed(last_.exchange(cpu), cpu);
}

bool SampledThread::requestStack() {
  siginfo_t info{};
  info.si_code = SI_QUEUE;
  info.si_pid = getpid();
  info.si_value.sival_int = timerValueOf(this, false);
  return syscall(SYS_rt_tgsigqueueinfo, getpid(), id_.load(), sampleSignal, &info) == 0;
}

void SampledThread::onTimer(bool isFineTimer, const ucontext_t& context) {
  if (!isRunning()) return;
  if (clock_ == pb::Clock::kWall) {
    const Micros moment = now();
    takeSample(elapsed(last_.exchange(moment), moment), false, context);
  } else if (const std::optional<Micros> weight = takeCpuWeight(isFineTimer, wasWaiting(context))) {
    takeSample(*weight, false, context);
  }
}

void SampledThread::takeSample(Micros weight, bool isRequested, const ucontext_t& context) {
  RawSample* sample = queue->claim();
  if (!sample) return;
  JsThread* js = js_;
  if (js) js->needsOlderCode = true;
  const RawStack stack = walker_.walk(registersOf(context), js ? &js->view : nullptr, sample->stack.frames);
  *sample = {id_, clock_, now(), weight, agent().journal().position(), stack, isRequested};
  sample->stack.wasWaiting = wasWaiting(context);
  queue->publish(sample);
}

}  // namespace monoprof
