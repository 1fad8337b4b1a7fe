// Reads the program's objects without running its getters or proxy traps. A context must be entered.
#pragma once
#include <v8.h>

namespace monoprof {

inline v8::Local<v8::String> nameOf(v8::Isolate* isolate, const char* name) {
  return v8::String::NewFromUtf8(isolate, name, v8::NewStringType::kInternalized).ToLocalChecked();
}

// One field of the descriptor of an own property, by default its value. Undefined if there is none.
inline v8::Local<v8::Value> ownValue(v8::Isolate* isolate, v8::Local<v8::Value> holder, const char* name,
                                     const char* field = "value") {
  const v8::Local<v8::Context> context = isolate->GetCurrentContext();
  const v8::Local<v8::String> key = nameOf(isolate, field);
  v8::Local<v8::Value> descriptor, value;
  const bool isThere =
      holder->IsObject() && !holder->IsProxy() &&
      holder.As<v8::Object>()->GetOwnPropertyDescriptor(context, nameOf(isolate, name)).ToLocal(&descriptor) &&
      descriptor->IsObject() && descriptor.As<v8::Object>()->HasOwnProperty(context, key).FromMaybe(false) &&
      descriptor.As<v8::Object>()->Get(context, key).ToLocal(&value);
  return isThere ? value : v8::Undefined(isolate).As<v8::Value>();
}

}  // namespace monoprof
