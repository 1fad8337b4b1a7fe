// Two changes to V8's private Script object that cached code needs on Node 20, whose V8 (11.3) is final. Each
// checks the layout first, and fails on any other version.
#pragma once
#include <v8.h>

namespace monoprof {

// Gives a function from a code cache the host-defined options of `like`, without which its import() fails.
bool adoptHostOptions(v8::Isolate* isolate, v8::Local<v8::Function> function, v8::Local<v8::Function> like);

// Keeps the function's script out of stack traces.
void hideFrames(v8::Local<v8::Function> function);

}  // namespace monoprof
