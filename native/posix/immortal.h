#pragma once

namespace monoprof {

// A global that is never destroyed. The agent's threads and signal handlers still run while exit() destroys
// ordinary globals.
template <typename T>
class Immortal {
 public:
  Immortal() : value_() {}
  ~Immortal() {}
  T& operator*() { return value_; }
  T* operator->() { return &value_; }

 private:
  union {
    T value_;
  };
};

}  // namespace monoprof
