// The calls by which JavaScript brings in the exceptions and finalizers that only it can see.
#include <bit>

#include "native/binding/values.h"
#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/symbols/url.h"
#include "native/v8/error_trap.h"
#include "native/v8/exception_events.h"
#include "native/v8/isolate_thread.h"
#include "native/v8/strings.h"
#include "native/v8/thrown_value.h"

namespace monoprof {
namespace {

EventSetting recordsFinalization("finalization");

// A napi_value is the bits of a v8::Local.
v8::Local<v8::Function> toFunction(napi_value value) { return std::bit_cast<v8::Local<v8::Function>>(value); }

// It is set only during a pause, so it never outlives its isolate.
thread_local v8::Global<v8::Function> heldPauseListener;

std::atomic<bool> isMainThreadInspected = false;

void recordThrow(const Napi::CallbackInfo& call) {
  if (ExceptionEvents* events = ExceptionEvents::current()) events->recordThrow({toText(call[0]), toText(call[1])});
}

void recordThrowGap(const Napi::CallbackInfo&) {
  if (ExceptionEvents* events = ExceptionEvents::current()) events->recordGap();
}

Napi::Value isOwnThrow(const Napi::CallbackInfo& call) { return Napi::Boolean::New(call.Env(), isReadingStack()); }

// Node runs interrupts while it holds a pause for a client, as it does the client's own JavaScript. V8 runs none
// before the pause has ended, and by then the listener is gone.
void whenPauseIsHeld(const Napi::CallbackInfo& call) {
  IsolateThread* thread = IsolateThread::current();
  if (!thread || !call[0].IsFunction()) return heldPauseListener.Reset();
  v8::Isolate* isolate = thread->isolate();
  heldPauseListener.Reset(isolate, toFunction(call[0]));
  thread->interrupt([isolate] {
    if (heldPauseListener.IsEmpty()) return;
    const v8::Local<v8::Function> listener = heldPauseListener.Get(isolate);
    heldPauseListener.Reset();
    const ErrorTrap trap(isolate);
    listener->Call(isolate->GetCurrentContext(), v8::Undefined(isolate), 0, nullptr).IsEmpty();
  });
}

void noteWorkerSession(const Napi::CallbackInfo&) { isMainThreadInspected = true; }

Napi::Value hasWorkerSession(const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), isMainThreadInspected && currentThreadId() == getpid());
}

void recordFinalizer(const Napi::CallbackInfo& call) {
  const IsolateThread* thread = IsolateThread::current();
  if (!recordsFinalization || !thread) return;
  const v8::Local<v8::Function> callback = toFunction(call[0]);
  const std::string name = textOf(thread->isolate(), callback->GetName());
  const Function function{name.empty() ? "(anonymous)" : name,
                          pathOf(textOf(thread->isolate(), callback->GetScriptOrigin().ResourceName())),
                          static_cast<uint32_t>(callback->GetScriptLineNumber() + 1),
                          static_cast<uint32_t>(callback->GetScriptColumnNumber() + 1)};
  const Micros duration = toInteger(call[1]);
  agent().journal().offer([=, id = thread->id, start = now() - duration](Recorder& recorder) {
    LogWriter& log = recorder.log;
    log.add(pb::Block::kFinalizations, Message()
                                           .number(pb::Finalization::kThread, id)
                                           .number(pb::Finalization::kStartMicros, log.timeOf(start))
                                           .number(pb::Finalization::kDurationMicros, duration)
                                           .number(pb::Finalization::kCallback, log.tables().functionId(function)));
  });
}

void addNotice(const Napi::CallbackInfo& call) {
  agent().journal().offer([text = toText(call[0])](Recorder& recorder) { recorder.log.notice(text); });
}

}  // namespace

void exportEvents(Napi::Object exports) {
  exportFunction<recordThrow>(exports, "recordThrow");
  exportFunction<recordThrowGap>(exports, "recordThrowGap");
  exportFunction<isOwnThrow>(exports, "isOwnThrow");
  exportFunction<whenPauseIsHeld>(exports, "whenPauseIsHeld");
  exportFunction<noteWorkerSession>(exports, "noteWorkerSession");
  exportFunction<hasWorkerSession>(exports, "hasWorkerSession");
  exportFunction<recordFinalizer>(exports, "recordFinalizer");
  exportFunction<addNotice>(exports, "notice");
}

}  // namespace monoprof
