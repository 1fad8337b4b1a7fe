// One thread's block counters for the coverage profiler, written as the takes of proto/coverage.ts.
// Nothing here runs JavaScript.
#pragma once
#include <map>
#include <vector>

#include "native/v8/inspector_session.h"

namespace monoprof {

struct CounterSettings {
  std::string folder;
  // The thread's name in the run, and the JSON members that each of its takes has.
  std::string thread;
  std::string members;
  double startMs;
  std::string ownFolder;
  // Of what lies in node_modules, only the packages whose names start like one of these are kept.
  std::vector<std::string> dependencies;
  // The process only starts others, so if Node has given it no inspector, it has nothing to count.
  bool isSupervisor;
};

class BlockCounters {
 public:
  // Null if V8 cannot be reached.
  static std::unique_ptr<BlockCounters> start(v8::Isolate* isolate, CounterSettings settings);
  explicit BlockCounters(CounterSettings settings) : settings_(std::move(settings)) {}

  // Writes what has been counted since the last call. V8 starts again from zero.
  void take(bool isLast);

  // The debugger then stays on: when its last user switches it off, V8 forgets the block counters.
  void holdDebugger();

 private:
  bool wants(const std::string& path) const;
  void noteScript(std::string_view notification);
  std::string findText(const std::string& id, const std::string& path, std::string_view script);
  void save(const std::string& name, std::string_view content);
  void saveTake(std::string_view scripts, bool isLast);

  CounterSettings settings_;
  // By script id, as JSON members: what the debugger has told, and what the takes say of the text.
  struct Parsed {
    std::string hash;
    std::string members;
  };
  std::map<std::string, Parsed> parsed_;
  std::map<std::string, std::string> texts_;
  int takeCount_ = 0;
  bool hasDebugger_ = false;
  bool hasFailed_ = false;
  std::unique_ptr<InspectorSession> session_;
};

// The file appears whole or not at all. Returns 0 or an errno.
int writeWhole(const std::string& path, std::string_view content);

}  // namespace monoprof
