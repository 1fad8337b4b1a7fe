// The messages of the masks `threadpool` and `io-layer`: threads and descriptors as they come and go.
#pragma once
#include <set>

#include "native/core/recorder.h"

namespace monoprof {

class ProcessMessages : public Collector {
 public:
  explicit ProcessMessages(Recorder&) {}

  void threadChanged(ThreadInfo& thread) override;
  void tick(Micros) override;

 private:
  std::set<pid_t> threads_;
  std::map<int, std::string> descriptors_;
};

}  // namespace monoprof
