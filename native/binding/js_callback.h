// A JavaScript function that any thread can have called, at a turn of its own thread's event loop.
#pragma once
#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>
#include <utility>

namespace monoprof {

class JsCallback {
 public:
  using Call = std::function<void(Napi::Function)>;

  // Keeps the loop alive until `release`.
  static std::shared_ptr<JsCallback> awaited(Napi::Function function) {
    const auto callback = std::make_shared<JsCallback>();
    callback->queue_ = Queue::New(
        function.Env(), function, "monoprof", 0, 1, nullptr,
        [callback](Napi::Env, void*, std::nullptr_t*) { callback->forget(); }, static_cast<void*>(nullptr));
    return callback;
  }

  // Does not keep the loop alive.
  static std::shared_ptr<JsCallback> of(Napi::Function function) {
    const auto callback = awaited(function);
    callback->queue_.Unref(function.Env());
    return callback;
  }

  // False if its thread has ended. If it ends before its next turn, `call` is destroyed without having run.
  bool post(Call call) {
    auto owned = std::make_unique<Call>(std::move(call));
    const std::lock_guard lock(mutex_);
    isAlive_ = isAlive_ && queue_.NonBlockingCall(owned.get()) == napi_ok;
    if (isAlive_) owned.release();
    return isAlive_;
  }

  // What has been posted still runs.
  void release() {
    const std::lock_guard lock(mutex_);
    if (std::exchange(isAlive_, false)) queue_.Release();
  }

  bool hasEnded() {
    const std::lock_guard lock(mutex_);
    return !isAlive_;
  }

 private:
  static void run(Napi::Env env, Napi::Function function, std::nullptr_t*, Call* call) {
    const std::unique_ptr<Call> owned(call);
    if (env != nullptr) (*owned)(function);
  }
  using Queue = Napi::TypedThreadSafeFunction<std::nullptr_t, Call, run>;

  void forget() {
    const std::lock_guard lock(mutex_);
    isAlive_ = false;
  }

  std::mutex mutex_;
  bool isAlive_ = true;
  Queue queue_;
};

// Calls the function, if its thread can still run JavaScript. What it throws stays pending, for Node to report.
inline void callIfPossible(Napi::Function function, std::initializer_list<napi_value> arguments) {
  napi_call_function(function.Env(), function, function, arguments.size(), arguments.begin(), nullptr);
}

}  // namespace monoprof
