// The calls behind MONO_DEBUG.
#include "native/binding/values.h"
#include "native/control/stack_dump.h"
#include "native/crash/debug_settings.h"

namespace monoprof {
namespace {

void suspend(const Napi::CallbackInfo& call) {
  printOnStderr(toTexts(call[0]));
  suspendProcess();
}

void catchInterrupt(const Napi::CallbackInfo&) { catchInterruptSignal(); }

}  // namespace

void exportCrash(Napi::Object exports) {
  exportFunction<suspend>(exports, "suspend");
  exportFunction<catchInterrupt>(exports, "catchInterruptSignal");
}

}  // namespace monoprof
