// What the agent thread works on. Only that thread touches it: other threads post tasks to the journal.
#pragma once
#include "native/core/threads.h"
#include "native/symbols/symbolizer.h"

namespace monoprof {

// V8 has announced a piece of code.
struct NewCode {
  pid_t thread;
  Micros moment;
  Address start;
  std::shared_ptr<Code> code;
  // It is not new, but comes from a listing of all that the isolate has, so it may be announced twice.
  bool isListed;
};

// A source of events that lives on the agent thread.
class Collector {
 public:
  virtual ~Collector() = default;

  // A thread was found, has become a JavaScript thread or stopped being one, or has ended.
  virtual void threadChanged(ThreadInfo&) {}
  // A Setting or `isRecording` has changed while the program runs.
  virtual void settingsChanged() {}
  // While the program runs, a log has been opened, or completed. `settingsChanged` follows the former.
  virtual void logStarted() {}
  virtual void logEnded() {}
  // The journal is about to be emptied. Take from your own queues now.
  virtual void beforeJournal() {}
  // The code map stands as it did when the journal was this long.
  virtual void journalReached(uint64_t /*position*/) {}
  // The code map has just taken this in.
  virtual void codeAdded(const NewCode&) {}
  virtual void codeMoved(Address /*from*/, Address /*to*/) {}
  // Every 20 ms while the program is busy, and every 100 ms while it is not.
  virtual void tick(Micros /*moment*/) {}
  // Asked after each tick, for a collector that needs the next one sooner.
  virtual Micros nextTickBy() const { return UINT64_MAX; }
  // The last chance to add records.
  virtual void finish() {}
};

struct Recorder {
  LogWriter log;
  CodeMap code;
  Libraries libraries;
  Symbolizer symbolizer{code, libraries, log};
  Threads threads;
  std::vector<std::unique_ptr<Collector>> collectors;

  void threadChanged(ThreadInfo& thread) {
    for (const auto& collector : collectors) collector->threadChanged(thread);
  }

  void addCode(const NewCode& added) {
    code.add(added.start, added.code);
    for (const auto& collector : collectors) collector->codeAdded(added);
  }

  void moveCode(Address from, Address to) {
    code.move(from, to);
    for (const auto& collector : collectors) collector->codeMoved(from, to);
  }

  void settingsChanged() {
    for (const auto& collector : collectors) collector->settingsChanged();
    for (const auto& [id, thread] : threads.all()) {
      if (JsThread* js = thread.js.get()) js->interrupt([js] { js->settingsChanged(); });
    }
  }
};

}  // namespace monoprof
