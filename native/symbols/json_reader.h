// A pull reader for the little JSON that the agent meets, which skips large values without keeping them.
// After an error every call fails, so callers check `ok` once at the end.
#pragma once
#include <cstdint>
#include <string>
#include <string_view>

namespace monoprof {

class JsonReader {
 public:
  explicit JsonReader(std::string_view text) : rest_(text) {}

  // Calls `member(key)` for each member, which must read or skip the value.
  template <typename Visit>
  void object(Visit member) {
    sequence('{', '}', [&] {
      const std::string key = string();
      expect(':');
      if (ok_) member(key);
    });
  }

  // Calls `element()` for each element, which must read or skip it.
  template <typename Visit>
  void array(Visit element) {
    sequence('[', ']', element);
  }

  // Reads null as the empty string.
  std::string string();
  uint32_t unsignedInteger();
  void skip();

  void fail() { ok_ = false; }
  bool ok() const { return ok_; }

 private:
  template <typename Visit>
  void sequence(char open, char close, Visit item) {
    expect(open);
    if (take(close)) return;
    do {
      if (ok_) item();
    } while (take(','));
    expect(close);
  }

  char peek();
  bool take(char token);
  void expect(char token) { ok_ = take(token); }
  std::string_view rawString();

  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace monoprof
