// A libuv prepare or check handle that keeps no loop alive. Only on the loop's thread.
#pragma once
#include <uv.h>

#include <functional>
#include <memory>

namespace monoprof {

template <typename Handle, auto initialize, auto begin, auto end>
class LoopHandle {
 public:
  LoopHandle(uv_loop_t* loop, std::function<void()> callback) : callback_(std::move(callback)) {
    initialize(loop, handle_.get());
    handle_->data = this;
    uv_unref(reinterpret_cast<uv_handle_t*>(handle_.get()));
  }
  LoopHandle(const LoopHandle&) = delete;
  // libuv needs the memory until the loop next runs, which Node sees to before it closes a worker's.
  ~LoopHandle() {
    uv_close(reinterpret_cast<uv_handle_t*>(handle_.release()),
             [](uv_handle_t* closed) { std::unique_ptr<Handle>(reinterpret_cast<Handle*>(closed)).reset(); });
  }

  // Of the handles of one kind, the one that was started last runs first.
  void start() {
    begin(handle_.get(), [](Handle* handle) { static_cast<LoopHandle*>(handle->data)->callback_(); });
  }
  void stop() { end(handle_.get()); }

 private:
  std::unique_ptr<Handle> handle_ = std::make_unique<Handle>();
  std::function<void()> callback_;
};

using BeforePoll = LoopHandle<uv_prepare_t, uv_prepare_init, uv_prepare_start, uv_prepare_stop>;
using AfterPoll = LoopHandle<uv_check_t, uv_check_init, uv_check_start, uv_check_stop>;

}  // namespace monoprof
