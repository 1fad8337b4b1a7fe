#include "native/v8/unseen_hooks.h"

#include <node.h>

#include <vector>

namespace monoprof {
namespace {

using Call = v8::FunctionCallbackInfo<v8::Value>;
using Value = v8::Local<v8::Value>;

enum Part { kOriginal, kBefore, kAfter, kPartCount };

// It is an Eternal because a thread's variables outlive its isolate.
thread_local v8::Eternal<v8::Function> callSiteAdjuster;

// Nothing is caught here, so an exception passes through with the place where it was thrown.
void callWrapped(const Call& call) {
  const v8::Local<v8::Context> context = call.GetIsolate()->GetCurrentContext();
  const auto run = [&](Part part, std::vector<Value> arguments, Value& result) {
    Value function;
    if (!call.Data().As<v8::Array>()->Get(context, part).ToLocal(&function)) return false;
    if (!function->IsFunction()) return true;
    return function.As<v8::Function>()->Call(context, call.This(), arguments.size(), arguments.data()).ToLocal(&result);
  };
  std::vector<Value> arguments;
  for (int index = 0; index < call.Length(); index++) arguments.push_back(call[index]);
  Value replaced, result;
  if (!run(kBefore, arguments, replaced)) return;
  if (!replaced.IsEmpty() && replaced->IsArray()) {
    arguments.resize(replaced.As<v8::Array>()->Length());
    for (uint32_t index = 0; index < arguments.size(); index++) {
      if (!replaced.As<v8::Array>()->Get(context, index).ToLocal(&arguments[index])) return;
    }
  }
  if (!run(kOriginal, arguments, result)) return;
  arguments.insert(arguments.begin(), result);
  if (run(kAfter, arguments, result)) call.GetReturnValue().Set(result);
}

v8::MaybeLocal<v8::Value> prepareStackTrace(v8::Local<v8::Context> context, Value error, v8::Local<v8::Array> sites) {
  v8::Isolate* isolate = v8::Isolate::GetCurrent();
  {
    // With the stack nearly full, the trace is still made, from the sites as they are.
    v8::TryCatch failure(isolate);
    Value argument = sites, adjusted;
    if (callSiteAdjuster.Get(isolate)->Call(context, v8::Undefined(isolate), 1, &argument).ToLocal(&adjusted)) {
      sites = adjusted.As<v8::Array>();
    }
    if (failure.HasTerminated()) return {};
  }
  return node::PrepareStackTraceCallback(context, error, sites);
}

}  // namespace

void wrapUnseen(const Call& call) {
  v8::Isolate* isolate = call.GetIsolate();
  const v8::Local<v8::Context> context = isolate->GetCurrentContext();
  Value parts[kPartCount] = {call[kOriginal], call[kBefore], call[kAfter]};
  v8::Local<v8::Function> wrapper;
  if (!v8::Function::New(context, callWrapped, v8::Array::New(isolate, parts, kPartCount), 0,
                         v8::ConstructorBehavior::kThrow)
           .ToLocal(&wrapper)) {
    return;
  }
  const Value name = call[kOriginal].As<v8::Function>()->GetName();
  if (name->IsString()) wrapper->SetName(name.As<v8::String>());
  call.GetReturnValue().Set(wrapper);
}

void adjustCallSites(const Call& call) {
  callSiteAdjuster.Set(call.GetIsolate(), call[0].As<v8::Function>());
  call.GetIsolate()->SetPrepareStackTraceCallback(prepareStackTrace);
}

}  // namespace monoprof
