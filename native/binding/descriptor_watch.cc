// Calls JavaScript back, once, when a descriptor is ready.
#include <node.h>
#include <sys/epoll.h>
#include <uv.h>

#include <bit>
#include <map>
#include <memory>

#include "native/binding/posix_functions.h"
#include "native/binding/values.h"

namespace monoprof {
namespace {

// libuv makes what it polls non-blocking, for every process that shares the file, and polls a descriptor for one
// handle only. So it polls an epoll object that holds the descriptor. That object's number is the watch's id.
struct Watch {
  Descriptor epoll;
  v8::Isolate* isolate;
  v8::Global<v8::Function> callback;
  uv_poll_t handle;
};

thread_local std::map<int, Watch*> watches;

// The handle owns the watch, until libuv has closed it.
void endWatch(void* pointer) {
  Watch& watch = *static_cast<Watch*>(pointer);
  node::RemoveEnvironmentCleanupHook(watch.isolate, endWatch, &watch);
  watches.erase(watch.epoll.get());
  watch.callback.Reset();
  uv_close(reinterpret_cast<uv_handle_t*>(&watch.handle),
           [](uv_handle_t* closed) { std::unique_ptr<Watch>(static_cast<Watch*>(closed->data)).reset(); });
  watch.epoll = Descriptor();
}

void onReady(uv_poll_t* handle, int, int) {
  Watch& watch = *static_cast<Watch*>(handle->data);
  const v8::HandleScope scope(watch.isolate);
  const v8::Local<v8::Function> callback = watch.callback.Get(watch.isolate);
  const v8::Context::Scope entered(callback->GetCreationContextChecked());
  endWatch(&watch);
  std::ignore = node::MakeCallback(watch.isolate, callback, callback, 0, nullptr, {0, 0});
}

}  // namespace

Napi::Value watchDescriptor(const Napi::CallbackInfo& call) {
  auto watch = std::make_unique<Watch>();
  watch->epoll = Descriptor(epoll_create1(EPOLL_CLOEXEC));
  const int id = watch->epoll.get();
  epoll_event event{.events = call[1].ToBoolean() ? EPOLLOUT : EPOLLIN};
  if (id < 0 || epoll_ctl(id, EPOLL_CTL_ADD, toInteger(call[0]), &event) != 0) return throwError(call.Env(), errno);
  watch->isolate = v8::Isolate::GetCurrent();
  if (const int error = uv_poll_init(node::GetCurrentEventLoop(watch->isolate), &watch->handle, id)) {
    return throwError(call.Env(), -error);
  }
  // A napi_value is a v8::Local.
  watch->callback.Reset(watch->isolate, std::bit_cast<v8::Local<v8::Function>>(static_cast<napi_value>(call[2])));
  uv_poll_start(&watch->handle, UV_READABLE, onReady);
  node::AddEnvironmentCleanupHook(watch->isolate, endWatch, watch.get());
  watch->handle.data = watch.get();
  watches[id] = watch.release();
  return Napi::Number::New(call.Env(), id);
}

void cancelWatch(const Napi::CallbackInfo& call) {
  if (const auto found = watches.find(toInteger(call[0])); found != watches.end()) endWatch(found->second);
}

}  // namespace monoprof
