#include "native/v8/wait_events.h"

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/events/waits.h"
#include "native/v8/error_trap.h"
#include "native/v8/isolate_thread.h"
#include "native/v8/properties.h"
#include "native/v8/strings.h"

namespace monoprof {
namespace {

EventSetting recordsWaits("monitor");

// Null if it is not to be recorded.
std::shared_ptr<Wait> beginWait(v8::Local<v8::SharedArrayBuffer> buffer, size_t byteOffset) {
  IsolateThread* thread = IsolateThread::current();
  if (!recordsWaits || !thread) return nullptr;
  return WaitWatch::begin(*thread, reinterpret_cast<Address>(buffer->Data()) + byteOffset, byteOffset);
}

#if V8_MAJOR_VERSION < 13

using Event = v8::Isolate::AtomicsWaitEvent;

pb::WaitOutcome outcomeOf(Event event) {
  if (event == Event::kWokenUp) return pb::WaitOutcome::kWoken;
  if (event == Event::kTimedOut) return pb::WaitOutcome::kTimedOut;
  return event == Event::kNotEqual ? pb::WaitOutcome::kNotEqual : pb::WaitOutcome::kAborted;
}

void onWait(Event event, v8::Local<v8::SharedArrayBuffer> buffer, size_t byteOffset, int64_t, double,
            v8::Isolate::AtomicsWaitWakeHandle*, void*) {
  thread_local std::shared_ptr<Wait> wait;
  if (event == Event::kStartWait) {
    wait = beginWait(buffer, byteOffset);
  } else if (wait) {
    std::exchange(wait, nullptr)->finish(outcomeOf(event));
  }
}

bool hook(v8::Isolate* isolate, v8::Local<v8::Context>) {
  isolate->SetAtomicsWaitCallback(onWait, nullptr);
  return true;
}

#else

pb::WaitOutcome outcomeOf(const std::string& result) {
  if (result == "ok") return pb::WaitOutcome::kWoken;
  if (result == "timed-out") return pb::WaitOutcome::kTimedOut;
  return result == "not-equal" ? pb::WaitOutcome::kNotEqual : pb::WaitOutcome::kAborted;
}

// Null too if the call is bound to throw.
std::shared_ptr<Wait> beginWait(v8::Local<v8::Value> array, v8::Local<v8::Value> index) {
  if (!array->IsInt32Array() && !array->IsBigInt64Array()) return nullptr;
  const auto cells = array.As<v8::TypedArray>();
  const v8::Local<v8::Value> buffer = cells->Buffer();
  // Converting any other index could run the program's code a second time.
  const double cell = index->IsNumber() ? index.As<v8::Number>()->Value() : 0;
  if (!buffer->IsSharedArrayBuffer() || !(cell >= 0 && cell < cells->Length())) return nullptr;
  const size_t cellBytes = array->IsInt32Array() ? sizeof(int32_t) : sizeof(int64_t);
  return beginWait(buffer.As<v8::SharedArrayBuffer>(), cells->ByteOffset() + static_cast<size_t>(cell) * cellBytes);
}

void onWait(const v8::FunctionCallbackInfo<v8::Value>& call) {
  v8::Isolate* isolate = call.GetIsolate();
  const std::shared_ptr<Wait> wait = beginWait(call[0], call[1]);
  v8::Local<v8::Value> arguments[] = {call[0], call[1], call[2], call[3]}, result;
  const auto original = call.Data().As<v8::Function>();
  if (original->Call(isolate->GetCurrentContext(), call.This(), std::size(arguments), arguments).ToLocal(&result)) {
    call.GetReturnValue().Set(result);
  }
  if (wait) wait->finish(outcomeOf(textOf(isolate, result)));
}

bool hook(v8::Isolate* isolate, v8::Local<v8::Context> context) {
  constexpr int kParameters = 4;
  const v8::Local<v8::Value> atomics = ownValue(isolate, context->Global(), "Atomics");
  const v8::Local<v8::Value> original = ownValue(isolate, atomics, "wait");
  v8::Local<v8::Function> standIn;
  if (!original->IsFunction() ||
      !v8::Function::New(context, onWait, original, kParameters, v8::ConstructorBehavior::kThrow).ToLocal(&standIn)) {
    return false;
  }
  const v8::Local<v8::String> name = nameOf(isolate, "wait");
  standIn->SetName(name);
  return atomics.As<v8::Object>()->DefineOwnProperty(context, name, standIn, v8::DontEnum).FromMaybe(false);
}

#endif

}  // namespace

WaitEvents::WaitEvents(v8::Isolate* isolate) : isolate_(isolate), context_(isolate, isolate->GetCurrentContext()) {
  settingsChanged();
}

void WaitEvents::settingsChanged() {
  if (!recordsWaits || std::exchange(isHooked_, true)) return;
  const v8::Local<v8::Context> context = context_.Get(isolate_);
  const v8::Context::Scope scope(context);
  const ErrorTrap trap(isolate_);
  if (hook(isolate_, context)) return;
  agent().journal().post([](Recorder& recorder) {
    recorder.log.notice("some waits are not recorded: the program has frozen or removed Atomics.wait");
  });
}

}  // namespace monoprof
