#include "native/control/js_stack.h"
#include "native/symbols/url.h"
#include "native/v8/strings.h"

namespace monoprof {

InterruptedStack takeInterruptedStack(JsThread& thread, size_t maxFrames) {
  auto* isolate = static_cast<v8::Isolate*>(thread.view.isolate);
  thread.listOlderCode();
  InterruptedStack stack;
  constexpr auto kOptions = static_cast<v8::StackTrace::StackTraceOptions>(
      v8::StackTrace::kDetailed | v8::StackTrace::kExposeFramesAcrossSecurityOrigins);
  const v8::Local<v8::StackTrace> trace = v8::StackTrace::CurrentStackTrace(isolate, maxFrames, kOptions);
  for (int index = 0; index < trace->GetFrameCount(); index++) {
    const v8::Local<v8::StackFrame> frame = trace->GetFrame(isolate, index);
    std::string script = textOf(isolate, frame->GetScriptName());
    if (script.empty()) script = textOf(isolate, frame->GetScriptNameOrSourceURL());
    const Place place{static_cast<uint32_t>(frame->GetLineNumber()), static_cast<uint32_t>(frame->GetColumn())};
    stack.frames.push_back(
        {textOf(isolate, frame->GetFunctionName()), pathOf(script), frame->IsWasm() ? Place{} : place});
  }

  // Last, since the above may collect garbage, which moves code.
  ucontext_t context;
  getcontext(&context);
  stack.rawFrames.resize(rawFramesFor(maxFrames));
  stack.rawFrames.resize(StackWalker().walk(registersOf(context), &thread.view, stack.rawFrames).frames.size());
  return stack;
}

}  // namespace monoprof
