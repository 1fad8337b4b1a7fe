// The records of the `exception` event.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

// What was thrown. Any value can be.
struct Thrown {
  // The constructor's name, or for a primitive what `typeof` says, or "null".
  std::string type;
  std::string message;
};

struct ExceptionEvent {
  pid_t thread;
  Micros moment;
  pb::ExceptionKind kind;
  Thrown thrown;
  bool hasThrowRecord = false;
};

// These belong in a journal task.
void writeException(Recorder& recorder, const ExceptionEvent& event, const Stack& stack);
// `stackText` is an Error's `stack`, or just its lines that start with "at".
void writeException(Recorder& recorder, const ExceptionEvent& event, std::string_view stackText);

}  // namespace monoprof
