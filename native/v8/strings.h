#pragma once
#include <v8.h>

#include <string>

namespace monoprof {

// UTF-8 if the value is a string, and otherwise empty. It never runs JavaScript.
inline std::string textOf(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  if (value.IsEmpty() || !value->IsString()) return "";
  const v8::String::Utf8Value text(isolate, value);
  return *text ? std::string(*text, text.length()) : "";
}

}  // namespace monoprof
