// Once its log has ended, the agent takes its hooks out of V8 and forgets the program's code, until the next log.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

// Any thread may read these. A change is followed by `settingsChanged`.
inline std::atomic<bool> isResting = false;
// How many logs were started while the agent already ran.
inline std::atomic<uint32_t> laterLogs = 0;

class Rest : public Collector {
 public:
  explicit Rest(Recorder& recorder) : recorder_(recorder) {}

  void logStarted() override;
  void logEnded() override;
  void codeAdded(const NewCode&) override;
  void tick(Micros moment) override;

 private:
  Recorder& recorder_;
  // When to tell the threads again. 0 if none has listened to V8 since.
  Micros remindAt_ = 0;
};

}  // namespace monoprof
