// Looks at a thrown value without running the program's code or changing the value. A context must be entered.
#pragma once
#include <v8.h>

#include "native/events/exceptions.h"

namespace monoprof {

Thrown describeThrown(v8::Isolate* isolate, v8::Local<v8::Value> value);

// The frames of its `stack` as text, or nothing.
std::string stackTextOf(v8::Isolate* isolate, v8::Local<v8::Value> value);

// True within `stackTextOf`, which throws and catches a value of its own.
bool isReadingStack();

}  // namespace monoprof
