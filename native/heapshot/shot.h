// One shot, from the request to the whole file. It waits a lot, so it runs on a thread of its own.
#pragma once
#include "native/heapshot/child.h"

namespace monoprof {

struct ShotPlan {
  std::shared_ptr<Heap> heap;
  // All JavaScript threads, that one included.
  std::vector<std::shared_ptr<Heap>> heaps;
  // The threads that were there before the agent. V8's helpers are among them.
  std::vector<pid_t> earlyThreads;
  std::string path;
  std::string systemRoot;
  bool isInProcess;
  bool countsRoots;
};

struct ShotResult {
  // When the heap stood as the snapshot shows it.
  Micros moment = now();
  // Over all tries.
  Micros pause = 0;
  unsigned forks = 0;
  // An encoded pb::HeapSummary.
  std::string summary;
  // Why there is no file, as a clause. Empty if there is one.
  std::string error;
  bool hasThreadEnded = false;
};

// `onFork` hears of each child that has begun to write.
ShotResult takeShot(const ShotPlan& plan, const std::function<void(const ShotResult&)>& onFork);

}  // namespace monoprof
