#pragma once
#include <v8.h>

#include <string>

namespace monoprof {

// A short text for a value. It runs none of the program's code: no getter, proxy trap or toString.
std::string describeValue(v8::Isolate* isolate, v8::Local<v8::Value> value);

}  // namespace monoprof
