// Every thread's stack, for SIGQUIT and the `stacks` command. A JavaScript thread is first asked by an interrupt,
// which V8 answers exactly. One that stays silent is in native code, and gets a signal, as all other threads do.
#pragma once
#include "native/control/thread_stack.h"
#include "native/core/event_loop.h"
#include "native/sampler/sampler.h"

namespace monoprof {

// In whole lines, and in writes that a pipe takes at once, so that the dumps of a process group stay legible.
void printOnStderr(const std::vector<std::string>& lines);

class StackDump : public Collector {
 public:
  StackDump(Recorder& recorder, Sampler& sampler);

  // `receiver` runs on the agent thread within a second, unless the program ends first.
  using Receiver = std::function<void(const std::vector<std::string>& lines)>;
  void request(Receiver receiver);

  void beforeJournal() override;

 private:
  struct Entry {
    std::string name;
    pb::ThreadKind kind;
    std::optional<ThreadStack> stack;
  };

  void start();
  void interrupt(ThreadInfo& thread);
  void signal(ThreadInfo& thread);
  void signalSilentThreads();
  void accept(uint64_t dump, pid_t thread, ThreadStack stack);
  void complete();
  std::vector<std::string> lines() const;

  Recorder& recorder_;
  Sampler& sampler_;
  // Counts the dumps that are over, so that a late answer is not taken for the next one.
  std::atomic<uint64_t> dump_ = 0;
  std::map<pid_t, Entry> entries_;
  std::vector<EventLoop::Id> timers_;
  // Those that came during a dump wait for a fresh one.
  std::vector<Receiver> receivers_, nextReceivers_;
  bool isQuitPending_ = false;
};

}  // namespace monoprof
