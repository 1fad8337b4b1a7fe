// The calls behind `monoprof/posix`, which native/posix/functions.ts declares.
#pragma once
#include <napi.h>

namespace monoprof {

Napi::Value posixFunctions(const Napi::CallbackInfo& call);

// In descriptor_watch.cc.
Napi::Value watchDescriptor(const Napi::CallbackInfo& call);
void cancelWatch(const Napi::CallbackInfo& call);

}  // namespace monoprof
