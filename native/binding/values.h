// Reads the arguments of the addon's functions. native/index.ts is their only caller, and gives them their types.
#pragma once
#include <napi.h>
#include <v8.h>

#include "native/posix/descriptor.h"
#include "native/posix/process.h"

namespace monoprof {

// Each file of functions adds its own to the addon's exports.
void exportAgent(Napi::Object exports);
void exportCalls(Napi::Object exports);
void exportAot(Napi::Object exports);
void exportControl(Napi::Object exports);
void exportJsCommands(Napi::Object exports);
void exportHeapshots(Napi::Object exports);
void exportCoverage(Napi::Object exports);
void exportCrash(Napi::Object exports);
void exportLibrary(Napi::Object exports);
void exportProcess(Napi::Object exports);
void exportEvents(Napi::Object exports);

inline std::string toText(Napi::Value value) { return value.IsString() ? value.As<Napi::String>().Utf8Value() : ""; }

inline int64_t toInteger(Napi::Value value, int64_t absent = 0) {
  return value.IsNumber() ? value.As<Napi::Number>().Int64Value() : absent;
}

inline std::vector<std::string> toTexts(Napi::Value value) {
  std::vector<std::string> texts;
  const auto array = value.As<Napi::Array>();
  for (uint32_t index = 0; index < array.Length(); index++) texts.push_back(toText(array.Get(index)));
  return texts;
}

// Takes the descriptor over. Undefined gives a closed one.
inline Descriptor toDescriptor(Napi::Value value) { return Descriptor(static_cast<int>(toInteger(value, -1))); }

inline Command toCommand(Napi::Value value) {
  const auto command = value.As<Napi::Object>();
  return {toTexts(command.Get("argv")), toTexts(command.Get("env"))};
}

// Throws an Error that describes the errno, and has it as `errno`, negated as in Node's own.
inline Napi::Value throwError(Napi::Env env, int error) {
  Napi::Error exception = Napi::Error::New(env, describeError(error));
  exception.Set("errno", Napi::Number::New(env, -error));
  exception.ThrowAsJavaScriptException();
  return env.Undefined();
}

// Ends the JavaScript of a worker that has been told to end. V8's own request may be lost in a call of the inspector,
// and the caller must not go on with the answer of a function that has failed.
struct EndIfTerminated {
  Napi::Env env;

  ~EndIfTerminated() {
    // This is among the calls that Node refuses to such a worker.
    bool isPending = true, isSame;
    napi_value undefined;
    napi_is_exception_pending(env, &isPending);
    if (isPending || napi_get_undefined(env, &undefined) != napi_ok) return;
    if (napi_strict_equals(env, undefined, undefined, &isSame) != napi_ok)
      v8::Isolate::GetCurrent()->TerminateExecution();
  }
};

template <auto function>
auto callExported(const Napi::CallbackInfo& call) {
  const EndIfTerminated afterwards{call.Env()};
  return function(call);
}

template <auto function>
void exportFunction(Napi::Object exports, const char* name) {
  exports.Set(name, Napi::Function::New<callExported<function>>(exports.Env(), name));
}

}  // namespace monoprof
