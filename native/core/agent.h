// The agent thread. It owns the log and the clocks, so recording goes on while JavaScript is stuck.
#pragma once
#include <optional>

#include "native/core/journal.h"
#include "native/core/recorder.h"
#include "native/posix/process.h"

namespace monoprof {

struct LogSettings {
  SinkSettings sink;
  Message process;
  // Run when the log is whole, with its stdout on `afterwardsOutput` if that is open.
  std::optional<Command> afterwards;
  Descriptor afterwardsOutput;
  // Printed on stderr when the log is whole.
  std::string closingLine;
};

class Agent {
 public:
  // Before `start`: the log, if there is to be one (returns 0 or an errno), and the collectors.
  int openLog(LogSettings settings);
  template <typename Kind, typename... Arguments>
  Kind& addCollector(Arguments&&... arguments) {
    recorder_.collectors.push_back(std::make_unique<Kind>(recorder_, std::forward<Arguments>(arguments)...));
    return static_cast<Kind&>(*recorder_.collectors.back());
  }

  // Returns 0 or an errno.
  int start();

  Journal& journal() { return journal_; }

  // Has the agent thread empty the journal now, not at its next tick. Async-signal-safe.
  void wake();

  // On the agent thread: writes the open block.
  void flush();
  // On the agent thread: starts a log, in place of one that has ended or failed, or of none.
  void startLog(LogSettings settings);
  // On the agent thread: completes the log, while the program and the agent go on. Later records go nowhere.
  void endLog();

  // Ends the log in order and waits for that. Later calls do nothing.
  void finish();

  // The parts of `finish`, for a signal that will end the process. Async-signal-safe.
  void requestFinish(int signal);
  bool awaitFinish(Micros timeout) const;

  // False before `start`, and in a forked child, which has no agent thread.
  bool runsHere() const { return pid_ == getpid(); }

 private:
  void run();
  void scanThreads();
  void tick();
  void drain();
  void close();
  void completeLog();

  static constexpr int kRunning = -1;

  Journal journal_;
  Recorder recorder_;
  LogSettings log_;
  Descriptor wakeUp_;
  std::atomic<pid_t> pid_ = 0;
  // The child that runs `afterwards`, until it has been reaped.
  pid_t reporter_ = 0;
  Micros processCpuAtStart_ = 0;
  Micros agentCpuAtStart_ = 0;
  int ticksSinceScan_ = 0;
  // kRunning, 0 for an exit, or the signal.
  std::atomic<int> endCause_ = kRunning;
  // 0 or 1, as a futex.
  std::atomic<uint32_t> finished_ = 0;
};

Agent& agent();

}  // namespace monoprof
