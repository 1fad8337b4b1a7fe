// Writes one protobuf message. The field numbers are in proto/generated/log.h.
#pragma once
#include <cstdint>
#include <string>
#include <string_view>

#include "proto/generated/log.h"

namespace monoprof {

inline void appendVarint(std::string& bytes, uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
  bytes += static_cast<char>(value);
}

inline void appendLittleEndian(std::string& bytes, uint64_t value, size_t width) {
  for (size_t index = 0; index < width; index++) bytes += static_cast<char>(value >> (8 * index));
}

// The values of a packed repeated field of unsigned integers or enums.
class Column {
 public:
  template <typename Number>
  void add(Number value) {
    appendVarint(bytes_, static_cast<uint64_t>(value));
  }
  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

class Message {
 public:
  // An unsigned integer, enum or bool. Zero is the default, and is left out.
  template <typename Number>
  Message& number(uint32_t field, Number value) {
    if (static_cast<uint64_t>(value) == 0) return *this;
    tag(field, kVarint);
    appendVarint(bytes_, static_cast<uint64_t>(value));
    return *this;
  }

  Message& text(uint32_t field, std::string_view value) {
    tag(field, kDelimited);
    appendVarint(bytes_, value.size());
    bytes_ += value;
    return *this;
  }

  Message& message(uint32_t field, const Message& value) { return text(field, value.bytes_); }

  Message& column(uint32_t field, const Column& values) {
    return values.bytes().empty() ? *this : text(field, values.bytes());
  }

  // Adds the other message's fields to this one's.
  Message& merge(const Message& other) {
    bytes_ += other.bytes_;
    return *this;
  }

  const std::string& bytes() const { return bytes_; }

 private:
  enum WireType { kVarint = 0, kDelimited = 2 };
  void tag(uint32_t field, WireType type) { appendVarint(bytes_, field << 3 | type); }

  std::string bytes_;
};

}  // namespace monoprof
