// The `monitor` event on the agent thread. It writes a wait that lasts again and again, so that a deadlock shows
// however the process ends.
#pragma once
#include "native/core/own_stack.h"
#include "native/events/kept_stack.h"

namespace monoprof {

struct Wait {
  pid_t thread;
  Address address;
  uint64_t byteOffset;
  Micros start;
  // The waiting thread sets the outcome, and then the end.
  pb::WaitOutcome outcome = pb::WaitOutcome::kWaiting;
  std::atomic<Micros> end = 0;

  void finish(pb::WaitOutcome how) {
    outcome = how;
    end = now();
  }
};

class WaitWatch : public Collector {
 public:
  explicit WaitWatch(Recorder& recorder);

  // On the thread that is about to wait, which then calls `finish` on the result.
  static std::shared_ptr<Wait> begin(JsThread& thread, Address address, uint64_t byteOffset);

  void tick(Micros moment) override;
  void finish() override;

 private:
  struct OpenWait {
    std::shared_ptr<Wait> wait;
    KeptStack stack;
    Micros writtenAt;
  };
  // True if the wait has ended.
  bool write(const Wait& wait, const Stack& stack);

  Recorder& recorder_;
  std::vector<OpenWait> open_;
};

}  // namespace monoprof
