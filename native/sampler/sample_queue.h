// Carries samples from signal handlers to the agent thread. `claim` and `publish` RUN IN SIGNAL HANDLERS.
// It is a pool of slots, not a ring: a writer that is stopped halfway holds up nobody, and only the first few
// slots ever take memory.
#pragma once
#include <atomic>
#include <vector>

#include "native/posix/clock.h"
#include "native/sampler/raw_stack.h"
#include "proto/generated/log.h"

namespace monoprof {

struct RawSample {
  pid_t thread;
  pb::Clock clock;
  Micros moment;
  Micros weight;
  // How long the journal was, so that the addresses are looked up in the code map as it stood then.
  uint64_t journalPosition;
  RawStack stack;
  // It answers `requestStack`, and is no sample of the profile.
  bool isRequested;
};

class SampleQueue {
 public:
  SampleQueue(size_t capacity, size_t framesPerSample);
  explicit operator bool() const { return static_cast<bool>(memory_); }

  // A sample to fill in, whose `stack.frames` is the room for its frames. Null, and counted, if all are taken.
  RawSample* claim();
  void publish(RawSample* sample);

  // The published samples, oldest first. Give each back with `release`. Agent thread only.
  std::vector<RawSample*> published();
  void release(RawSample* sample);
  uint64_t takeDropCount() { return dropped_.exchange(0); }

 private:
  enum State : uint8_t { kFree, kClaimed, kPublished };

  RawSample* slot(size_t index) const { return reinterpret_cast<RawSample*>(memory_.data() + index * slotBytes_); }
  std::atomic<State>& stateOf(RawSample* sample);

  size_t framesPerSample_;
  size_t slotBytes_;
  Mapping memory_;
  std::vector<std::atomic<State>> states_;
  // Where to look for a free slot first.
  std::atomic<size_t> next_ = 0;
  std::atomic<uint64_t> dropped_ = 0;
};

}  // namespace monoprof
