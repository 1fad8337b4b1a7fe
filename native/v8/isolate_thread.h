// The agent's presence in one isolate: the main thread's or a worker's.
#pragma once
#include <node.h>

#include <memory>
#include <mutex>

#include "native/core/js_thread.h"
#include "native/v8/code_events.h"
#include "native/v8/isolate_collector.h"

namespace monoprof {

class IsolateThread final : public JsThread, public std::enable_shared_from_this<IsolateThread> {
 public:
  // Hooks into the calling thread's isolate until its environment ends. When that of the thread that started
  // the agent (`ownsAgent`) does, so does the log.
  static void attach(v8::Isolate* isolate, std::string name, bool ownsAgent);

  // The calling thread's, or null.
  static IsolateThread* current();

  explicit IsolateThread(v8::Isolate* isolate);

  v8::Isolate* isolate() const { return static_cast<v8::Isolate*>(view.isolate); }
  bool interrupt(std::function<void()> work) override;
  void listOlderCode() override;
  void settingsChanged() override;

 private:
  void runInterrupts();
  void refuseInterrupts();
  void awaitExit();
  void onExitCallbacks();
  void detach();
  void stopCodeEvents();

  std::mutex mutex_;
  // Null once it may no longer be interrupted.
  node::Environment* environment_;
  std::vector<std::function<void()>> interrupts_;

  bool ownsAgent_ = false;
  bool hasListedOlderCode_ = false;
  uint32_t knownLaterLogs_ = 0;
  std::optional<CodeEvents> codeEvents_;
  std::vector<std::unique_ptr<IsolateCollector>> collectors_;
};

}  // namespace monoprof
