// Writes what the threads' call trees have gained, and has the last word on a callspec and a trace.
#pragma once
#include "native/calls/call_tree.h"
#include "native/core/recorder.h"

namespace monoprof {

class CallCollector final : public Collector {
 public:
  explicit CallCollector(Recorder& recorder);

  // These may be called on any thread.
  static void watch(std::shared_ptr<const CallTree> tree);
  // The warning is given at the end, unless `noteMatch` has been called with the same text by then.
  static void warnUnlessMatched(std::string warning);
  static void noteMatch(std::string warning);

  void settingsChanged() override;
  void tick(Micros moment) override;
  void finish() override;

 private:
  struct Written {
    uint64_t calls = 0;
    Ticks selfTicks = 0;
  };
  struct Watched {
    std::shared_ptr<const CallTree> tree;
    std::vector<Written> written;
    Micros due = 0;
  };

  // Returns how many paths had changed.
  size_t write(Watched& watched);
  uint32_t stackOf(const CallTree& tree, uint32_t path);

  Recorder& recorder_;
  std::vector<Watched> watched_;
  // By function id.
  std::vector<const Function*> functions_;
  Stack frames_;
  std::map<std::string, bool> isMatched_;
};

}  // namespace monoprof
