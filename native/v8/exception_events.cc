#include "native/v8/exception_events.h"

#include <node.h>

#include <algorithm>

#include "native/core/agent.h"
#include "native/core/own_stack.h"
#include "native/core/setting.h"
#include "native/v8/error_trap.h"
#include "native/v8/properties.h"
#include "native/v8/strings.h"
#include "native/v8/thrown_value.h"

namespace monoprof {
namespace {

EventSetting recordsExceptions("exception");

// Node's native code looks it up on `process` and calls it for every error that nothing caught, whatever its source.
constexpr char kFatalHandler[] = "_fatalException";
// As many as can be thrown in one burst; see agent/exceptions/throw-hook.ts.
constexpr size_t kRememberedThrows = 1000;

thread_local ExceptionEvents* currentEvents = nullptr;

// Nothing happens if the program has put a handler of its own there.
void swapHandler(v8::Isolate* isolate, v8::Local<v8::Object> process, v8::Local<v8::Value> from,
                 v8::Local<v8::Value> to) {
  const ErrorTrap trap(isolate);
  if (ownValue(isolate, process, kFatalHandler) != from) return;
  process->Set(isolate->GetCurrentContext(), nameOf(isolate, kFatalHandler), to).FromMaybe(false);
}

// Node puts an error of its own in the place of a reason that has no stack.
bool standsFor(v8::Isolate* isolate, v8::Local<v8::Value> error, v8::Local<v8::Value> reason) {
  if (error->SameValue(reason)) return true;
  const ErrorTrap trap(isolate);
  return !reason->IsNativeError() &&
         ownValue(isolate, error, "code")->SameValue(nameOf(isolate, "ERR_UNHANDLED_REJECTION"));
}

// A debugger's frames lie between the throw and the agent's own.
void dropInspectorFrames(Stack& stack) {
  const auto isNode = [](const Function* function) { return function->file.starts_with("node:"); };
  const auto isInspector = [](const Function* function) { return function->file == "node:inspector"; };
  const auto inspector = std::ranges::find_if(stack, isInspector);
  if (inspector == stack.end() || !std::all_of(stack.begin(), inspector, isNode)) return;
  stack.erase(stack.begin(), std::find_if_not(inspector, stack.end(), isInspector));
}

// When `require` runs an ES module that throws, Node throws the error on and leaves the module's promise unhandled.
bool isFromModuleLoader(v8::Isolate* isolate, v8::Local<v8::Value> reason) {
  if (reason.IsEmpty() || !reason->IsNativeError()) return false;
  const v8::HandleScope scope(isolate);
  const v8::Local<v8::StackTrace> stack = v8::StackTrace::CurrentStackTrace(isolate, 1, v8::StackTrace::kScriptName);
  return !stack.IsEmpty() && stack->GetFrameCount() > 0 &&
         textOf(isolate, stack->GetFrame(isolate, 0)->GetScriptName()) == "node:internal/modules/esm/module_job";
}

}  // namespace

ExceptionEvents* ExceptionEvents::current() { return currentEvents; }

ExceptionEvents::ExceptionEvents(v8::Isolate* isolate, JsThread& thread)
    : isolate_(isolate),
      thread_(thread),
      context_(isolate, isolate->GetCurrentContext()),
      beforePoll_(node::GetCurrentEventLoop(isolate), [this] { recordRejections(); }) {
  currentEvents = this;
  // The global is a getter of Node's, which is only safe to run before the program does.
  const v8::Local<v8::Context> context = isolate->GetCurrentContext();
  const ErrorTrap trap(isolate);
  v8::Local<v8::Value> process;
  if (context->Global()->Get(context, nameOf(isolate, "process")).ToLocal(&process) && process->IsObject()) {
    process_.Reset(isolate, process.As<v8::Object>());
  }
  settingsChanged();
}

ExceptionEvents::~ExceptionEvents() {
  recordRejections();
  currentEvents = nullptr;
}

void ExceptionEvents::settingsChanged() {
  if (!recordsExceptions || process_.IsEmpty() || std::exchange(isHooked_, true)) return;
  isolate_->SetPromiseRejectCallback(onRejection);
  const v8::Local<v8::Context> context = context_.Get(isolate_);
  const v8::Context::Scope scope(context);
  const v8::Local<v8::Object> process = process_.Get(isolate_);
  const v8::Local<v8::Value> original = ownValue(isolate_, process, kFatalHandler);
  v8::Local<v8::Function> standIn;
  if (!original->IsFunction() || !v8::Function::New(context, onFatalException, original).ToLocal(&standIn)) return;
  standIn_.Reset(isolate_, standIn);
  swapHandler(isolate_, process, original, standIn);
}

// A native function that native code calls has no frame. Node's handler goes back in its place while it runs,
// because V8 names its frame after the property that holds it.
void ExceptionEvents::onFatalException(const v8::FunctionCallbackInfo<v8::Value>& call) {
  v8::Isolate* isolate = call.GetIsolate();
  const auto original = call.Data().As<v8::Function>();
  v8::Local<v8::Object> process;
  v8::Local<v8::Function> standIn;
  if (ExceptionEvents* events = currentEvents) {
    events->recordUncaught(call[0], call[1]->IsTrue());
    process = events->process_.Get(isolate);
    standIn = events->standIn_.Get(isolate);
    swapHandler(isolate, process, standIn, original);
  }
  v8::Local<v8::Value> arguments[] = {call[0], call[1]}, isHandled;
  if (!original->Call(isolate->GetCurrentContext(), call.This(), std::size(arguments), arguments).ToLocal(&isHandled))
    return;
  call.GetReturnValue().Set(isHandled);
  if (!process.IsEmpty() && !isHandled->IsFalse()) swapHandler(isolate, process, original, standIn);
}

void ExceptionEvents::recordUncaught(v8::Local<v8::Value> error, bool isFromPromise) {
  // Node goes through the rejections in order, so the first is nearly always the one.
  const auto rejection =
      !isFromPromise ? rejections_.end() : std::ranges::find_if(rejections_, [&](const Rejection& candidate) {
        return standsFor(isolate_, error, candidate.promise.Get(isolate_)->Result());
      });
  // What an ES module throws at its top level comes from a promise too, but from one that Node has handled.
  if (rejection == rejections_.end()) return record(pb::ExceptionKind::kUncaught, error, now());
  record(pb::ExceptionKind::kUnhandledRejection, rejection->promise.Get(isolate_)->Result(), rejection->moment);
  forget(rejection);
}

// A rejection that an `unhandledRejection` listener takes never gets to the fatal handler.
void ExceptionEvents::onRejection(v8::PromiseRejectMessage message) {
  if (ExceptionEvents* events = currentEvents) {
    const v8::Local<v8::Promise> promise = message.GetPromise();
    if (message.GetEvent() == v8::kPromiseRejectWithNoHandler && recordsExceptions &&
        !isFromModuleLoader(events->isolate_, message.GetValue())) {
      events->rejections_.push_back({{events->isolate_, promise}, now()});
      events->rejectionsByHash_.emplace(promise->GetIdentityHash(), std::prev(events->rejections_.end()));
      events->beforePoll_.start();
    } else if (message.GetEvent() == v8::kPromiseHandlerAddedAfterReject) {
      if (const auto found = events->find(promise); found != events->rejections_.end()) events->forget(found);
    }
  }
  node::PromiseRejectCallback(message);
}

ExceptionEvents::Rejections::iterator ExceptionEvents::find(v8::Local<v8::Promise> promise) {
  for (auto [entry, end] = rejectionsByHash_.equal_range(promise->GetIdentityHash()); entry != end; ++entry) {
    if (entry->second->promise == promise) return entry->second;
  }
  return rejections_.end();
}

void ExceptionEvents::forget(Rejections::iterator rejection) {
  auto entry = rejectionsByHash_.equal_range(rejection->promise.Get(isolate_)->GetIdentityHash()).first;
  while (entry->second != rejection) ++entry;
  rejectionsByHash_.erase(entry);
  rejections_.erase(rejection);
}

void ExceptionEvents::recordRejections() {
  beforePoll_.stop();
  rejectionsByHash_.clear();
  for (const Rejection& rejection : std::exchange(rejections_, {})) {
    const v8::HandleScope handles(isolate_);
    const v8::Context::Scope scope(context_.Get(isolate_));
    const v8::Local<v8::Promise> promise = rejection.promise.Get(isolate_);
    if (!promise->HasHandler()) record(pb::ExceptionKind::kUnhandledRejection, promise->Result(), rejection.moment);
  }
}

void ExceptionEvents::record(pb::ExceptionKind kind, v8::Local<v8::Value> value, Micros moment) {
  if (!recordsExceptions) return;
  ExceptionEvent event{thread_.id, moment, kind, describeThrown(isolate_, value)};
  if (const auto type = std::ranges::find(thrownTypes_, event.thrown.type); type != thrownTypes_.end()) {
    thrownTypes_.erase(type);
    event.hasThrowRecord = true;
  }
  agent().journal().offer([event = std::move(event), text = stackTextOf(isolate_, value)](Recorder& recorder) {
    writeException(recorder, event, text);
  });
}

void ExceptionEvents::recordThrow(Thrown thrown) {
  if (!recordsExceptions) return;
  if (thrownTypes_.size() == kRememberedThrows) thrownTypes_.pop_front();
  thrownTypes_.push_back(thrown.type);
  ExceptionEvent event{thread_.id, now(), pb::ExceptionKind::kThrow, std::move(thrown)};
  agent().journal().offer([event = std::move(event), taken = OwnStack::take(thread_)](Recorder& recorder) {
    Stack stack = taken.name(recorder);
    dropInspectorFrames(stack);
    writeException(recorder, event, stack);
  });
}

void ExceptionEvents::recordGap() {
  thrownTypes_.clear();
  if (!recordsExceptions) return;
  agent().journal().post([event = ExceptionEvent{thread_.id, now(), pb::ExceptionKind::kGap}](Recorder& recorder) {
    writeException(recorder, event, Stack{});
  });
}

}  // namespace monoprof
