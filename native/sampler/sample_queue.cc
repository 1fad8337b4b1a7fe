#include "native/sampler/sample_queue.h"

#include <algorithm>

namespace monoprof {

SampleQueue::SampleQueue(size_t capacity, size_t framesPerSample)
    : framesPerSample_(framesPerSample),
      slotBytes_(sizeof(RawSample) + framesPerSample * sizeof(RawFrame)),
      memory_(capacity * slotBytes_),
      states_(capacity) {}

std::atomic<SampleQueue::State>& SampleQueue::stateOf(RawSample* sample) {
  return states_[(reinterpret_cast<std::byte*>(sample) - memory_.data()) / slotBytes_];
}

RawSample* SampleQueue::claim() {
  const size_t first = next_.load(std::memory_order_relaxed);
  for (size_t step = 0; step < states_.size(); step++) {
    const size_t index = (first + step) % states_.size();
    State expected = kFree;
    if (states_[index].load(std::memory_order_relaxed) != kFree) continue;
    if (!states_[index].compare_exchange_strong(expected, kClaimed, std::memory_order_acquire)) continue;
    next_.store(index + 1, std::memory_order_relaxed);
    RawSample* sample = slot(index);
    sample->stack.frames = {reinterpret_cast<RawFrame*>(sample + 1), framesPerSample_};
    return sample;
  }
  dropped_++;
  return nullptr;
}

void SampleQueue::publish(RawSample* sample) { stateOf(sample).store(kPublished, std::memory_order_release); }

std::vector<RawSample*> SampleQueue::published() {
  std::vector<RawSample*> samples;
  for (size_t index = 0; index < states_.size(); index++) {
    if (states_[index].load(std::memory_order_acquire) == kPublished) samples.push_back(slot(index));
  }
  std::ranges::sort(samples, {},
                    [](const RawSample* sample) { return std::pair(sample->journalPosition, sample->moment); });
  return samples;
}

void SampleQueue::release(RawSample* sample) {
  stateOf(sample).store(kFree, std::memory_order_release);
  next_.store(0, std::memory_order_relaxed);
}

}  // namespace monoprof
