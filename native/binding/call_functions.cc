// What instrumented code calls, and what sets it up. native/calls.ts describes each function.
#include <node.h>

#include <cstring>

#include "native/binding/values.h"
#include "native/calls/call_collector.h"
#include "native/calls/instrumented_files.h"
#include "native/calls/toggle_signal.h"
#include "native/calls/trace_lines.h"
#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/posix/messages.h"
#include "native/v8/describe_value.h"
#include "native/v8/error_trap.h"
#include "native/v8/unseen_hooks.h"

namespace monoprof {
namespace {

// These go without Node-API, whose own cost is more than that of recording a call.
using Call = v8::FunctionCallbackInfo<v8::Value>;

constexpr uint32_t kMaxTracedValues = 12;

Setting maxDepth("calldepth");
// The collector owns it, until the thread has ended.
thread_local CallTree* threadTree = nullptr;

uint32_t toIndex(v8::Local<v8::Value> value) {
  return value->IsInt32() ? static_cast<uint32_t>(value.As<v8::Int32>()->Value()) : UINT32_MAX;
}

template <bool isNewCall>
void enter(const Call& call) {
  CallTree* tree = threadTree;
  const uint32_t function = toIndex(call[0]);
  const bool isRecorded =
      tree && function != kCutFunction && function < kMaxCallFunctions && (!maxDepth || tree->depth() < maxDepth.get());
  call.GetReturnValue().Set(isRecorded ? static_cast<int32_t>(tree->enter(function, isNewCall)) : -1);
}

void leave(const Call& call) {
  if (CallTree* tree = threadTree) tree->leave(toIndex(call[0]));
}

void readIsTracing(const Call& call) { call.GetReturnValue().Set(isTracing.load()); }

void trace(const Call& call) {
  constexpr int kValues = 3, kValueCount = 4;
  v8::Isolate* isolate = call.GetIsolate();
  // On a nearly full stack, reading a value can throw. The caller takes a throw to mean that nothing was printed.
  const ErrorTrap trap(isolate);
  const v8::String::Utf8Value threadName(isolate, call[0]), start(isolate, call[2]);
  if (!*threadName || !*start) return;
  std::string text(*start, start.length());
  if (call[kValues]->IsObject()) {
    const auto values = call[kValues].As<v8::Object>();
    text += " (";
    for (uint32_t index = 0; index < toIndex(call[kValueCount]); index++) {
      v8::Local<v8::Value> value;
      if (index > 0) text += ", ";
      if (index == kMaxTracedValues || !values->Get(isolate->GetCurrentContext(), index).ToLocal(&value)) {
        text += "...";
        break;
      }
      text += describeValue(isolate, value);
    }
    text += ")";
  }
  writeTraceLine(*threadName, toIndex(call[1]), text);
}

template <v8::FunctionCallback function>
void exportPlain(Napi::Object exports, const char* name) {
  const v8::Local<v8::Value> made = v8::Function::New(v8::Isolate::GetCurrent()->GetCurrentContext(), function, {}, 0,
                                                      v8::ConstructorBehavior::kThrow)
                                        .ToLocalChecked();
  napi_value value;
  memcpy(&value, &made, sizeof value);
  exports.Set(name, value);
}

void startCallTree(const Napi::CallbackInfo&) {
  const auto tree = std::make_shared<CallTree>();
  if (!*tree) return warn("the calls of a thread are not recorded: " + describeError(errno));
  threadTree = tree.get();
  CallCollector::watch(tree);
  // A thread that is terminated, or that exits, leaves no frame.
  const auto end = [](void*) {
    threadTree->leave(0);
    std::exchange(threadTree, nullptr)->hasEnded = true;
  };
  node::AtExit(node::GetCurrentEnvironment(v8::Isolate::GetCurrent()->GetCurrentContext()), end, nullptr);
}

Napi::Value define(const Napi::CallbackInfo& call) {
  const auto places = call[3].As<Napi::Uint32Array>();
  std::vector<FunctionStart> functions;
  for (std::string& name : toTexts(call[2])) {
    const size_t at = functions.size() * 2;
    functions.push_back({std::move(name), places[at], places[at + 1]});
  }
  return Napi::Number::New(call.Env(), defineFunctions(toText(call[0]), toText(call[1]), std::move(functions)));
}

void note(const Napi::CallbackInfo& call) {
  const auto numbers = call[1].As<Napi::Uint32Array>();
  std::vector<Insertion> insertions(numbers.ElementLength() / 3);
  for (size_t index = 0; index < insertions.size(); index++) {
    insertions[index] = {numbers[index * 3], numbers[index * 3 + 1], numbers[index * 3 + 2]};
  }
  noteInsertions(toText(call[0]), std::move(insertions));
}

Napi::Value findColumn(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), originalColumn(toText(call[0]), toInteger(call[1]), toInteger(call[2])));
}

void warnOnce(const Napi::CallbackInfo& call) {
  agent().journal().post([text = toText(call[0])](Recorder& recorder) {
    if (recorder.log.notice(text)) warn(text);
  });
  agent().wake();
}

void startClock(const Napi::CallbackInfo&) { callClock.start(); }
void warnUnlessMatched(const Napi::CallbackInfo& call) { CallCollector::warnUnlessMatched(toText(call[0])); }
void noteMatch(const Napi::CallbackInfo& call) { CallCollector::noteMatch(toText(call[0])); }
void startOff(const Napi::CallbackInfo& call) { startToggledOff(call[0].ToBoolean(), call[1].ToBoolean()); }
void takeSignal(const Napi::CallbackInfo&) { takeToggleSignal(); }

// Made on request, so that a run without calls does not pay for them at its start.
Napi::Value callFunctions(const Napi::CallbackInfo& call) {
  const Napi::Object functions = Napi::Object::New(call.Env());
  exportPlain<enter<true>>(functions, "enter");
  exportPlain<enter<false>>(functions, "reenter");
  exportPlain<leave>(functions, "leave");
  exportPlain<readIsTracing>(functions, "isTracing");
  exportPlain<trace>(functions, "trace");
  exportPlain<wrapUnseen>(functions, "wrapUnseen");
  exportPlain<adjustCallSites>(functions, "adjustCallSites");
  exportFunction<startClock>(functions, "startClock");
  exportFunction<startCallTree>(functions, "startCallTree");
  exportFunction<define>(functions, "defineFunctions");
  exportFunction<note>(functions, "noteInsertions");
  exportFunction<findColumn>(functions, "originalColumn");
  exportFunction<warnUnlessMatched>(functions, "warnUnlessMatched");
  exportFunction<warnOnce>(functions, "warnOnce");
  exportFunction<noteMatch>(functions, "noteMatch");
  exportFunction<startOff>(functions, "startToggledOff");
  exportFunction<takeSignal>(functions, "takeToggleSignal");
  return functions;
}

}  // namespace

void exportCalls(Napi::Object exports) { exportFunction<callFunctions>(exports, "callFunctions"); }

}  // namespace monoprof
