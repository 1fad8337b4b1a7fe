// The threads of the process, other than the agent's own. Agent thread only.
#pragma once
#include <map>
#include <memory>

#include "native/core/js_thread.h"
#include "native/log/log_writer.h"

namespace monoprof {

struct ThreadInfo {
  pid_t id;
  std::string name;
  pb::ThreadKind kind = pb::ThreadKind::kOther;
  // Null unless the agent is loaded into an isolate on it.
  std::shared_ptr<JsThread> js;
  Micros start = 0;
  // 0 while it lives.
  Micros end = 0;
  // Its CPU clock when recording started, and when it was last read.
  Micros cpuAtStart = 0;
  Micros cpu = 0;
  Micros recordedCpu = 0;
  // What the log has of it is out of date.
  bool changed = true;
};

class Threads {
 public:
  // Notes the threads that have started and ended, and returns them.
  std::vector<ThreadInfo*> scan();

  // Far cheaper than a scan, but blind to one thread starting while another ends.
  bool hasCountChanged();

  // The thread, which is added if no scan has found it yet.
  ThreadInfo& get(pid_t id);
  ThreadInfo* find(pid_t id);
  std::map<pid_t, ThreadInfo>& all() { return threads_; }

  // Older versions of Node do not name their threads, but a whole stack shows what a thread is for.
  void recognize(ThreadInfo& thread, const Stack& stack);

  // Adds what has changed to the open block, and forgets the threads that have ended.
  void record(LogWriter& log, bool isLast);

 private:
  void readName(ThreadInfo& thread);

  std::map<pid_t, ThreadInfo> threads_;
  std::vector<int> scanned_;
  Descriptor folder_;
  nlink_t folderLinks_ = 0;
  std::optional<uint32_t> recordedSegment_;
  Micros cpuRecordedAt_ = 0;
};

}  // namespace monoprof
