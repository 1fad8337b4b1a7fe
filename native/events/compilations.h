// The `jit` event.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

class Compilations : public Collector {
 public:
  explicit Compilations(Recorder& recorder);
  void settingsChanged() override;
  void codeAdded(const NewCode& added) override;

 private:
  LogWriter& log_;
  // Code waits in the journal, so what counts is whether the event was on when the code was made.
  bool isOn_;
  Micros switchedAt_ = 0;
};

}  // namespace monoprof
