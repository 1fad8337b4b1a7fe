// Records and announces the scripts and shared libraries that the program loads.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

// What lies in these folders is the agent itself, and is left out. Call it before the agent starts.
void setOwnFolders(std::vector<std::string> folders);
bool isOwnFile(std::string_view file);

// On the JavaScript thread that compiled it. `isOlder`: it was loaded before the agent.
void noteScript(const std::shared_ptr<Script>& script, pid_t thread, bool isOlder);
// How many of the program's own have been noted.
uint64_t scriptCount();

// On the agent thread.
void noteNewLibraries(Recorder& recorder);

// Under `maxsize`, states the libraries and the main thread's scripts again before their records are dropped.
class ModuleRepeats : public Collector {
 public:
  explicit ModuleRepeats(Recorder& recorder);

  void remember(pb::ModuleKind kind, const std::string& file, bool hasSourceMap);
  void logStarted() override;
  void tick(Micros moment) override;

 private:
  struct Module {
    pb::ModuleKind kind;
    bool hasSourceMap;
  };

  LogWriter& log_;
  std::map<std::string, Module> modules_;
  uint64_t moduleBytes_ = 0;
  // How long the log was when they were last stated.
  uint64_t statedAt_ = 0;
};

}  // namespace monoprof
