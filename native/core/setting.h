// The value of one option of the log profiler. The options are declared and parsed in agent/log/options.ts; a
// native file that acts on one defines a global Setting of the same name. 0 means off.
#pragma once
#include <atomic>
#include <cstdint>
#include <string_view>
#include <utility>

namespace monoprof {

class Setting {
 public:
  explicit Setting(std::string_view name) : name_(name), next_(std::exchange(first_, this)) {}

  // Any thread may read it, also in a signal handler.
  int64_t get() const { return value_.load(std::memory_order_relaxed); }
  explicit operator bool() const { return get() != 0; }

  // Options that only JavaScript acts on have no Setting, and are passed over.
  static void assign(std::string_view name, int64_t value) {
    for (Setting* setting = first_; setting; setting = setting->next_) {
      if (setting->name_ == name) setting->value_ = value;
    }
  }

 private:
  static inline Setting* first_ = nullptr;
  std::string_view name_;
  Setting* next_;
  std::atomic<int64_t> value_ = 0;
};

// False while recording is switched off as a whole.
inline std::atomic<bool> isRecording = true;

// The Setting of an event, which is off while nothing is recorded.
class EventSetting : Setting {
 public:
  using Setting::Setting;
  int64_t get() const { return isRecording.load(std::memory_order_relaxed) ? Setting::get() : 0; }
  explicit operator bool() const { return get() != 0; }
};

}  // namespace monoprof
