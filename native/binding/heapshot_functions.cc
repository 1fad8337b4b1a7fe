// The calls that native/heapshot.ts declares.
#include <algorithm>

#include "native/binding/values.h"
#include "native/heapshot/heapshots.h"

namespace monoprof {
namespace {

// A callback that the agent thread calls once, unless its JavaScript thread has ended by then.
struct Callback {
  std::mutex mutex;
  std::optional<Napi::ThreadSafeFunction> function;
};

ShotReceiver receiverFor(Napi::Function function) {
  const auto callback = std::make_shared<Callback>();
  callback->function = Napi::ThreadSafeFunction::New(function.Env(), function, "heapshot", 0, 1, [callback](Napi::Env) {
    const std::lock_guard lock(callback->mutex);
    callback->function.reset();
  });
  return [callback](const std::string& path, const std::string& error) {
    const std::lock_guard lock(callback->mutex);
    if (!callback->function) return;
    const napi_status status = callback->function->NonBlockingCall([path, error](Napi::Env env, Napi::Function call) {
      const napi_value words[] = {Napi::String::New(env, path), Napi::String::New(env, error)};
      // The wrapper's own Call would abort in a worker that is being terminated.
      napi_call_function(env, env.Undefined(), call, std::size(words), words, nullptr);
    });
    if (status == napi_ok) callback->function->Release();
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
