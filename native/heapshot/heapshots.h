// The way to ask for a heapshot. Shots are taken one at a time, by a thread that lives only while there are any.
// Any thread may call these, but no signal handler.
#pragma once
#include <deque>

#include "native/core/recorder.h"
#include "native/heapshot/shelf.h"
#include "native/heapshot/shot.h"

namespace monoprof {

// Runs once, on the agent thread. Exactly one of the two is empty.
using ShotReceiver = std::function<void(const std::string& path, const std::string& error)>;

class Heapshots {
 public:
  // Asks for a shot of that heap. If one already waits for its turn, that one will do, and this returns false.
  bool request(std::shared_ptr<Heap> heap, pb::HeapshotTrigger trigger, ShotReceiver receiver = nullptr);
  void requestAll(pb::HeapshotTrigger trigger);

  // The living JavaScript threads' heaps, oldest first.
  std::vector<std::shared_ptr<Heap>> heaps();
  void add(std::shared_ptr<Heap> heap);
  // On the heap's thread, as it ends. The first thread's end is the program's, which waits for its shots.
  void remove(const std::shared_ptr<Heap>& heap);

  // Where the files go, and for tests, where /proc and /sys are.
  void place(std::string logPath, std::string systemRoot);
  // Before the agent thread starts.
  void noteStart();
  // On the agent thread, as the log ends: tells of every shot that will not be in it.
  void abandon(Recorder& recorder);

 private:
  struct Request {
    std::shared_ptr<Heap> heap;
    pb::HeapshotTrigger trigger;
    std::vector<ShotReceiver> receivers;
    uint32_t number = 0;
    // Set once a child writes it.
    std::string path;
  };

  void run();
  bool awaitRequest(std::unique_lock<std::mutex>& lock);
  void conclude(const ShotPlan& plan, const ShotResult& result);
  void finishAtExit(Heap& heap);
  bool isBusy();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::shared_ptr<Heap>> heaps_;
  std::vector<pid_t> earlyThreads_;
  std::string systemRoot_;
  Shelf shelf_;

  std::deque<Request> waiting_;
  std::optional<Request> current_;
  uint32_t requestCount_ = 0;
  bool hasThread_ = false;
  bool isExiting_ = false;
  bool isAbandoned_ = false;
  // No automatic shot starts before this.
  Micros restUntil_ = 0;
};

Heapshots& heapshots();

}  // namespace monoprof
