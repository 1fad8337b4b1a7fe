// Decides what is recorded while the program runs: `enable`, `disable`, `set`, `start-disabled` and `duration=`.
// It notes each change in the log, and answers `status` and `flush`.
#pragma once
#include "native/control/commands.h"
#include "native/control/option_table.h"
#include "native/core/recorder.h"

namespace monoprof {

// Filled in before the agent starts, and only read from then on.
struct ProgramFacts {
  std::vector<std::string> argv;
  std::string cwd, runId, nodeVersion, agentVersion;
  // Absolute. Empty unless the log goes to a file.
  std::string logPath;
  OptionTable options;
};
ProgramFacts& programFacts();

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

  void settingsChanged() override;
  void beforeJournal() override;

 private:
  using Action = void (Switchboard::*)(const std::string& argument, Reply reply);
  void addLogCommand(std::string name, std::string argument, std::string help, Action action);

  void enable(const std::string&, Reply reply);
  void disable(const std::string&, Reply reply);
  void set(const std::string& list, Reply reply);
  void flush(const std::string&, Reply reply);
  void awaitWritten(uint64_t bytes, Micros deadline, Reply reply);
  std::vector<std::string> status() const;

  void switchRecording(bool isOn, std::string_view cause);
  void note(std::string_view cause, Micros moment);
  void startDuration();
  void endDuration();
  void endLogWhenHeard(std::weak_ptr<void> unheard, Micros deadline);

  Recorder& recorder_;
  bool hasDurationStarted_ = false;
  bool hasDurationEnded_ = false;
  // The latest Switch record, which each new segment repeats.
  std::optional<Message> lastSwitch_;
  uint32_t notedSegment_ = 0;
};

}  // namespace monoprof
