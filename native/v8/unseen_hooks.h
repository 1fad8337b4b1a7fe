// Hooks that leave no frame in the program's stack traces: V8 does not show functions of its C++ interface.
// native/calls.ts describes their arguments.
#pragma once
#include <v8.h>

namespace monoprof {

void wrapUnseen(const v8::FunctionCallbackInfo<v8::Value>& call);
void adjustCallSites(const v8::FunctionCallbackInfo<v8::Value>& call);

}  // namespace monoprof
