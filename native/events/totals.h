// `--stats`: the runtime's totals, printed when the process ends.
#pragma once
#include <array>

#include "native/core/recorder.h"
#include "native/core/setting.h"

namespace monoprof {

extern Setting printsTotals;

// Any JavaScript thread.
void countCollection(bool isMajor, Micros pause);

class Totals : public Collector {
 public:
  explicit Totals(Recorder&) {}

  void threadChanged(ThreadInfo& thread) override;
  void codeAdded(const NewCode& added) override;
  void finish() override;

 private:
  struct Compiled {
    uint64_t count = 0, bytes = 0;
  };

  const Micros start_ = now();
  uint64_t workers_ = 0;
  // By pb::Tier. Regular expressions have none.
  std::array<Compiled, static_cast<size_t>(pb::Tier::kInlined)> compiled_;
  Compiled wasm_;
};

}  // namespace monoprof
