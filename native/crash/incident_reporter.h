// The agent thread's part in a crash: it names the stack, records it and prints it.
#pragma once
#include "native/crash/incident.h"

namespace monoprof {

class IncidentReporter : public Collector {
 public:
  explicit IncidentReporter(Recorder& recorder) : recorder_(recorder) {}

  void journalReached(uint64_t position) override;

 private:
  void reportCrash();
  std::vector<std::string> linesOf(const Incident& incident, const std::string& what,
                                   const std::vector<SignalledFrame>& frames);
  std::vector<SignalledFrame> framesOf(const Incident& incident);

  Recorder& recorder_;
};

}  // namespace monoprof
