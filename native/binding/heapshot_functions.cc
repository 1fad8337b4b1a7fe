// The calls that native/heapshot.ts declares.
#include <algorithm>

#include "native/binding/js_callback.h"
#include "native/binding/values.h"
#include "native/heapshot/heapshots.h"

namespace monoprof {
namespace {

ShotReceiver receiverFor(Napi::Function function) {
  return [callback = JsCallback::awaited(function)](const std::string& path, const std::string& error) {
    callback->post([path, error](Napi::Function call) {
      callIfPossible(call, {Napi::String::New(call.Env(), path), Napi::String::New(call.Env(), error)});
    });
    callback->release();
  };
}

Napi::Value triggerHeapshot(const Napi::CallbackInfo& call) {
  const auto heaps = heapshots().heaps();
  const auto heap = std::ranges::find(heaps, currentThreadId(), &Heap::thread);
  if (heap != heaps.end()) {
    heapshots().request(*heap, pb::HeapshotTrigger::kLibrary,
                        call[0].IsFunction() ? receiverFor(call[0].As<Napi::Function>()) : nullptr);
  }
  return Napi::Boolean::New(call.Env(), heap != heaps.end());
}

void placeHeapshots(const Napi::CallbackInfo& call) { heapshots().place(toText(call[0]), toText(call[1])); }

}  // namespace

void exportHeapshots(Napi::Object exports) {
  exportFunction<triggerHeapshot>(exports, "triggerHeapshot");
  exportFunction<placeHeapshots>(exports, "placeHeapshots");
}

}  // namespace monoprof
