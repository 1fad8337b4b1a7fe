// `publish` and `currentIsolateView` RUN IN SIGNAL HANDLERS.
#include "native/crash/incident.h"

#include <pthread.h>

#include "native/core/agent.h"
#include "native/crash/signal_stack.h"

namespace monoprof {
namespace {

struct PreparedThread {
  std::shared_ptr<JsThread> js;
  SignalStack signalStack;
};

// Not `thread_local`, whose first use on a thread allocates.
const std::optional<pthread_key_t> preparedKey = []() -> std::optional<pthread_key_t> {
  const auto onThreadEnd = [](void* value) {
    std::unique_ptr<PreparedThread>(static_cast<PreparedThread*>(value))->signalStack.uninstall();
  };
  pthread_key_t key;
  return pthread_key_create(&key, onThreadEnd) == 0 ? std::optional(key) : std::nullopt;
}();

PreparedThread* preparedThread() {
  return preparedKey ? static_cast<PreparedThread*>(pthread_getspecific(*preparedKey)) : nullptr;
}

}  // namespace

void Incident::publish(int number) {
  signal = number;
  thread = currentThreadId();
  moment = now();
  journalPosition = agent().journal().position();
  isPrinted = false;
  isWaiting = true;
  agent().wake();
}

void prepareForIncidents(std::shared_ptr<JsThread> thread) {
  if (!preparedThread()) {
    auto prepared = std::make_unique<PreparedThread>();
    if (!preparedKey || pthread_setspecific(*preparedKey, prepared.get()) != 0) return;
    prepared.release()->signalStack.install();
  }
  preparedThread()->js = std::move(thread);
}

const IsolateView* currentIsolateView() {
  const PreparedThread* prepared = preparedThread();
  return prepared && prepared->js ? &prepared->js->view : nullptr;
}

}  // namespace monoprof
