#include "native/v8/thrown_value.h"

#include <node.h>

#include "native/v8/error_trap.h"
#include "native/v8/properties.h"
#include "native/v8/strings.h"

namespace monoprof {
namespace {

// Longer texts are passed over or cut, so that a flood of them cannot fill the journal's memory.
constexpr size_t kMaxTextBytes = 16 << 10;
constexpr uint32_t kMaxCallSites = 256;

thread_local std::string* callSiteText = nullptr;

std::string shortTextOf(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  return textOf(isolate, value).substr(0, kMaxTextBytes);
}

// V8 formats a stack when it is first read, with the program's Error.prepareStackTrace and the message of that
// moment, and keeps the result. It keeps nothing if formatting throws, so the program's own first read is unchanged.
v8::MaybeLocal<v8::Value> copyCallSites(v8::Local<v8::Context> context, v8::Local<v8::Value>,
                                        v8::Local<v8::Array> sites) {
  v8::Isolate* isolate = v8::Isolate::GetCurrent();
  for (uint32_t index = 0; index < std::min(sites->Length(), kMaxCallSites); index++) {
    v8::Local<v8::Value> site, toString, line;
    // The method is V8's own, and read-only.
    if (!sites->Get(context, index).ToLocal(&site) ||
        !site.As<v8::Object>()->Get(context, nameOf(isolate, "toString")).ToLocal(&toString) ||
        !toString->IsFunction() || !toString.As<v8::Function>()->Call(context, site, 0, nullptr).ToLocal(&line)) {
      return {};
    }
    if (callSiteText->size() < kMaxTextBytes) *callSiteText += "\n    at " + shortTextOf(isolate, line);
  }
  isolate->ThrowException(v8::Undefined(isolate));
  return {};
}

// From Node 22 on, V8 gives each error the same getter for `stack`.
bool hasV8StackGetter(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  const v8::Local<v8::Value> getter = ownValue(isolate, value, "stack", "get");
  if (!getter->IsFunction()) return false;
  return getter == ownValue(isolate, v8::Exception::Error(v8::String::Empty(isolate)), "stack", "get");
}

}  // namespace

Thrown describeThrown(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  const ErrorTrap trap(isolate);
  if (value->IsProxy()) return {"Proxy", ""};
  if (value->IsObject()) {
    return {shortTextOf(isolate, value.As<v8::Object>()->GetConstructorName()),
            shortTextOf(isolate, ownValue(isolate, value, "message"))};
  }
  v8::Local<v8::String> text;
  const bool hasText = value->ToDetailString(isolate->GetCurrentContext()).ToLocal(&text);
  return {value->IsNull() ? "null" : textOf(isolate, value->TypeOf(isolate)),
          hasText ? shortTextOf(isolate, text) : ""};
}

std::string stackTextOf(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  if (!value->IsObject() || value->IsProxy()) return "";
  const ErrorTrap trap(isolate);
  std::string text;
  callSiteText = &text;
  isolate->SetPrepareStackTraceCallback(copyCallSites);
  v8::Local<v8::Value> stack = ownValue(isolate, value, "stack");
  if (!trap.hasCaught() && stack->IsUndefined() && hasV8StackGetter(isolate, value)) {
    const v8::MaybeLocal<v8::Value> read =
        value.As<v8::Object>()->Get(isolate->GetCurrentContext(), nameOf(isolate, "stack"));
    stack = read.FromMaybe(stack);
  }
  isolate->SetPrepareStackTraceCallback(node::PrepareStackTraceCallback);
  callSiteText = nullptr;
  return stack->IsString() ? shortTextOf(isolate, stack) : text;
}

bool isReadingStack() { return callSiteText != nullptr; }

}  // namespace monoprof
