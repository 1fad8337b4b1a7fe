// The signal that takes samples, and the timers that send it to each thread.
#pragma once
#include <optional>

#include "native/core/js_thread.h"
#include "native/crash/signal_stack.h"
#include "native/sampler/sample_queue.h"

namespace monoprof {

inline constexpr size_t kMaxSampledThreads = 4096;

// Takes a free real-time signal, which leaves SIGPROF to `--cpu-prof`. False if there is none.
// The queue must live as long as the process.
bool installSampleHandler(SampleQueue& queue);

// The timers of one thread, and what its signal handler keeps between samples. Agent thread only.
class SampledThread {
 public:
  // Null past kMaxSampledThreads.
  static SampledThread* acquire(pid_t id);
  // Only once the thread has ended, since a signal may still be on its way until then.
  void release();
  pid_t id() const { return id_; }

  // `js` must live until `release`.
  void setJsThread(JsThread* js) { js_ = js; }

  // The first sample stands for the time since `since` on that clock. On failure errno has the cause.
  bool start(pb::Clock clock, Micros interval, Micros since);
  void stop();
  bool isRunning() const { return interval_ != 0; }

  // Signals the thread to queue its stack once. False if it has ended.
  bool requestStack();

  // These RUN IN THE SIGNAL HANDLER, on the thread itself.
  void onRequest(const ucontext_t& context) { takeSample(0, true, context); }
  void onTimer(bool isFineTimer, const ucontext_t& context);
  void lendSignalStack(ucontext_t& context) const { signalStack_.installOnReturn(context); }

 private:
  std::optional<Micros> takeCpuWeight(bool isFineTimer, bool wasWaiting);
  void takeSample(Micros weight, bool isRequested, const ucontext_t& context);

  std::atomic<pid_t> id_ = 0;
  std::atomic<JsThread*> js_ = nullptr;
  std::atomic<pb::Clock> clock_ = pb::Clock::kCpu;
  std::atomic<Micros> interval_ = 0;
  // The clock's reading at the last sample.
  std::atomic<Micros> last_ = 0;
  ThreadTimer timer_, fineTimer_;
  std::atomic<bool> isFineTimerOn_ = false;
  StackWalker walker_;
  SignalStack signalStack_;
};

}  // namespace monoprof
