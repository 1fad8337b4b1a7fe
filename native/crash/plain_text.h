// Writes to stderr without allocating. RUNS IN SIGNAL HANDLERS.
#pragma once
#include <charconv>
#include <initializer_list>
#include <string_view>

#include "native/posix/descriptor.h"

namespace monoprof {

class Digits {
 public:
  explicit Digits(int number) : size_(std::to_chars(text_, std::end(text_), number).ptr - text_) {}
  operator std::string_view() const { return {text_, size_}; }

 private:
  char text_[12];
  size_t size_;
};

// In one write. A reader that has stopped does not hold it up for long.
inline void printPlainly(std::initializer_list<std::string_view> parts) {
  constexpr int kTimeoutMs = 100;
  char text[256];
  size_t size = 0;
  for (const std::string_view part : parts) size += part.copy(text + size, sizeof text - size);
  writeAll(STDERR_FILENO, {text, size}, kTimeoutMs);
}

}  // namespace monoprof
