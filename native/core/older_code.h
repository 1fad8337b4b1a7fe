// Gets the names of the code that an isolate had before the agent: V8's builtins and Node's own functions.
// Listing them takes the isolate about 10 ms, so a program that ends before the next tick is spared it.
#pragma once
#include "native/core/rest.h"

namespace monoprof {

class OlderCode : public Collector {
 public:
  explicit OlderCode(Recorder&) {}

  void threadChanged(ThreadInfo& thread) override {
    if (thread.js && thread.end == 0 && !isResting) waiting_.push_back({thread.js, now() + kDelay});
  }

  void tick(Micros moment) override {
    std::erase_if(waiting_, [moment](const Waiting& entry) {
      if (moment < entry.due) return false;
      entry.thread->interrupt([thread = entry.thread.get()] { thread->listOlderCode(); });
      return true;
    });
  }

 private:
  static constexpr Micros kDelay = 10 * kMillisecond;
  struct Waiting {
    std::shared_ptr<JsThread> thread;
    Micros due;
  };
  std::vector<Waiting> waiting_;
};

}  // namespace monoprof
