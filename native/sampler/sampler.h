// The `sample` and `sample-real` events: keeps a timer on each thread, and names and records what they catch.
#pragma once
#include "native/core/recorder.h"
#include "native/core/setting.h"
#include "native/sampler/sample_signal.h"

namespace monoprof {

// The `maxframes` option, which holds for the stacks of every event.
extern Setting maxFrames;
// The `sample-real` option.
extern EventSetting wallHz;

class Sampler : public Collector {
 public:
  explicit Sampler(Recorder& recorder) : recorder_(recorder) {}

  // Takes one stack of another thread by signal, whether or not it is sampled, and even while it is blocked.
  // `receiver` runs once on the agent thread, while the code map fits the stack; with null if there is none.
  using StackReceiver = std::function<void(const RawStack*)>;
  void requestStack(ThreadInfo& thread, StackReceiver receiver);

  void threadChanged(ThreadInfo& thread) override;
  void settingsChanged() override;
  void beforeJournal() override;
  void journalReached(uint64_t position) override;
  void tick(Micros moment) override;
  void finish() override;

 private:
  // A sample that waits for the code map to learn the thread's older code.
  struct HeldSample {
    RawSample sample;
    std::vector<RawFrame> frames;
  };
  struct Source {
    SampledThread* timers = nullptr;
    // Keeps what the signal handler reads alive.
    std::shared_ptr<JsThread> js;
    std::vector<HeldSample> held;
    std::vector<StackReceiver> receivers;
    Micros requestedAt = 0;
  };

  bool prepare();
  Source* sourceOf(ThreadInfo& thread);
  void startTimers(ThreadInfo& thread, Source& source, Micros sinceCpu);
  void answer(Source& source, const RawStack* stack);
  void accept(const RawSample& sample);
  bool mustWait(const ThreadInfo& thread, const RawSample& sample) const;
  void recordHeld(ThreadInfo& thread, Source& source);
  void record(ThreadInfo& thread, const RawSample& sample);
  void complain(const std::string& cause);

  Recorder& recorder_;
  std::optional<SampleQueue> queue_;
  bool isPrepared_ = false;
  std::map<pid_t, Source> sources_;
  std::vector<RawSample*> taken_;
  size_t nextTaken_ = 0;
};

}  // namespace monoprof
