// The copy of the process that takes a shot while the program runs on.
#pragma once
#include <optional>

#include "native/heapshot/heap.h"
#include "native/heapshot/shot_file.h"

namespace monoprof {

// Its exit code is 0, the errno of writing the file, or this.
inline constexpr int kChildIsStuck = 200;

struct ChildTask {
  Heap& heap;
  ShotFile& file;
  bool countsRoots;
  uint64_t estimatedBytes;
};

class ShotChild {
 public:
  // On the heap's thread, while the other threads rest. Returns 0 or an errno, and only in the parent.
  int start(const ChildTask& task);

  // The wait status, or nothing if it still runs after about `timeout`.
  std::optional<int> await(Micros timeout);
  void kill();
  Micros cpuTime() const;

  // An encoded pb::HeapSummary, once it has ended well.
  const std::string& summary() const { return summary_; }

 private:
  bool receive();

  pid_t pid_ = 0;
  Descriptor pipe_;
  bool hasGreeted_ = false;
  std::string summary_;
};

}  // namespace monoprof
