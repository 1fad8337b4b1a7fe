// Decides what is recorded while the program runs: `enable`, `disable`, `set`, `stop`, `start-disabled` and
// `duration=`. It notes each change in the log, and answers `status` and `flush`.
#pragma once
#include "native/control/commands.h"
#include "native/control/option_table.h"
#include "native/core/event_loop.h"
#include "native/core/recorder.h"

namespace monoprof {

// Filled in before the agent starts. From then on only `describeLog` changes it.
struct ProgramFacts {
  std::vector<std::string> argv;
  std::string cwd, runId, nodeVersion, agentVersion;
  // Absolute. Empty unless the log goes to a file.
  std::string logPath;
  OptionTable options;
};
ProgramFacts& programFacts();

// For the log that is about to be opened. Before the agent starts, or on its thread.
void describeLog(std::string path, OptionTable options);

// The events as they are now, whether or not recording is on. Any thread.
OptionTable currentOptions();

// For what is neither a Collector nor an IsolateCollector. `notify` runs on the agent thread.
struct SettingsListener {
  std::function<void()> notify;
  std::function<bool()> hasEnded;
};
// Any thread.
void addSettingsListener(SettingsListener listener);

class Switchboard : public Collector {
 public:
  explicit Switchboard(Recorder& recorder);

  void logStarted() override;
  void settingsChanged() override;
  void beforeJournal() override;

 private:
  using Action = void (Switchboard::*)(const std::string& argument, Reply reply);
  void addLogCommand(std::string name, std::string argument, std::string help, Action action);

  void enable(const std::string&, Reply reply);
  void disable(const std::string&, Reply reply);
  void set(const std::string& list, Reply reply);
  void stop(const std::string&, Reply reply);
  void flush(const std::string&, Reply reply);
  void awaitWritten(uint64_t bytes, Micros deadline, Reply reply);
  std::vector<std::string> status() const;

  void switchRecording(bool isOn, std::string_view cause);
  void note(std::string_view cause, Micros moment);
  void startDuration();
  void endLog(std::string_view cause, std::optional<Reply> reply);
  void endLogWhenHeard(std::weak_ptr<void> unheard, Micros deadline, std::optional<Reply> reply);

  Recorder& recorder_;
  bool hasDurationStarted_ = false;
  EventLoop::Id durationTimer_ = 0;
  // The log has ended, or is about to.
  bool isOver_ = false;
  // The latest Switch record, which each new segment repeats.
  std::optional<Message> lastSwitch_;
  uint32_t notedSegment_ = 0;
};

}  // namespace monoprof
