// What starts a shot by itself: major collections, and the signal of `heapshot-signal=`.
#pragma once
#include "native/heapshot/heapshots.h"

namespace monoprof {

// Follows one heap's major collections, on its thread.
class CollectionTrigger {
 public:
  void afterMajorCollection(const std::shared_ptr<Heap>& heap);

 private:
  int64_t collections_ = 0;
  Micros lastShot_ = now();
};

// Has each of the next `count` major collections, of any thread, start a shot. It replaces an earlier count.
inline constexpr int64_t kEveryCollection = INT64_MAX;
void shootAtNextCollections(int64_t count);

// A listener that the program adds replaces our handler, and removing it leaves the default. This takes the signal
// back, and passes it on to such a listener from then on.
void guardHeapshotSignal();
// Asks for the shots, if the signal has come.
void answerHeapshotSignal();

class HeapshotTriggers : public Collector {
 public:
  explicit HeapshotTriggers(Recorder& recorder);

  void beforeJournal() override { answerHeapshotSignal(); }
  void tick(Micros) override { guardHeapshotSignal(); }
  void finish() override { heapshots().abandon(recorder_); }

 private:
  Recorder& recorder_;
};

}  // namespace monoprof
