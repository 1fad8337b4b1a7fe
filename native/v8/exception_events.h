// The `exception` event in one isolate. It finds uncaught exceptions and unhandled rejections itself, without a
// listener or a stack frame that the program could see. agent/exceptions/ brings it the caught ones.
#pragma once
#include <deque>
#include <list>
#include <unordered_map>

#include "native/events/exceptions.h"
#include "native/v8/isolate_collector.h"
#include "native/v8/loop_handle.h"

namespace monoprof {

class ExceptionEvents : public IsolateCollector {
 public:
  ExceptionEvents(v8::Isolate* isolate, JsThread& thread);
  ~ExceptionEvents() override;

  // The calling thread's, or null.
  static ExceptionEvents* current();

  // Hooks in when the event is first on.
  void settingsChanged() override;

  // Call it while the debugger has paused at the throw.
  void recordThrow(Thrown thrown);
  // Throws go unseen from now on, until the next `recordThrow`.
  void recordGap();

 private:
  struct Rejection {
    v8::Global<v8::Promise> promise;
    Micros moment;
  };
  using Rejections = std::list<Rejection>;

  static void onFatalException(const v8::FunctionCallbackInfo<v8::Value>& call);
  static void onRejection(v8::PromiseRejectMessage message);
  void recordUncaught(v8::Local<v8::Value> error, bool isFromPromise);
  Rejections::iterator find(v8::Local<v8::Promise> promise);
  void forget(Rejections::iterator rejection);
  void recordRejections();
  void record(pb::ExceptionKind kind, v8::Local<v8::Value> value, Micros moment);

  v8::Isolate* isolate_;
  JsThread& thread_;
  v8::Global<v8::Context> context_;
  v8::Global<v8::Object> process_;
  v8::Global<v8::Function> standIn_;
  bool isHooked_ = false;

  // Promises that were rejected in this turn of the loop and have no handler yet, oldest first, and by their hash.
  Rejections rejections_;
  std::unordered_multimap<int, Rejections::iterator> rejectionsByHash_;
  BeforePoll beforePoll_;

  // The types of the latest recorded throws.
  std::deque<std::string> thrownTypes_;
};

}  // namespace monoprof
