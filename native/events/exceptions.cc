#include "native/events/exceptions.h"

#include <charconv>

#include "native/core/own_stack.h"
#include "native/events/kept_stack.h"
#include "native/symbols/url.h"

namespace monoprof {
namespace {

constexpr size_t kMaxMessageBytes = 256;

// Removes ":NUMBER" from the end.
uint32_t takeNumber(std::string_view& place) {
  const size_t colon = place.rfind(':');
  uint32_t number = 0;
  if (colon == place.npos || std::from_chars(place.begin() + colon + 1, place.end(), number).ptr != place.end())
    return 0;
  place = place.substr(0, colon);
  return number;
}

// "Type.name [as alias] (PLACE)" or just "PLACE", perhaps after "async " or "new ".
Function frameOf(std::string_view line) {
  for (const std::string_view prefix : {"async ", "new "}) {
    if (line.starts_with(prefix)) line.remove_prefix(prefix.size());
  }
  const size_t open = line.ends_with(')') ? line.find(" (") : line.npos;
  std::string_view name = open == line.npos ? "" : line.substr(0, open);
  std::string_view place = open == line.npos ? line : line.substr(open + 2, line.size() - open - 3);
  name = name.substr(0, name.find(" [as "));

  const uint32_t column = takeNumber(place), row = takeNumber(place);
  if (row == 0) return {std::string(name.empty() ? place : name), "", 0, 0, pb::FunctionKind::kBuiltin};
  // Other stacks do not have the receiver's type either.
  name.remove_prefix(name.rfind('.') + 1);
  if (name.empty() || name == "<anonymous>") name = "(anonymous)";
  return {std::string(name), place.starts_with("eval at ") ? "" : pathOf(place), row, column};
}

std::string_view shortened(std::string_view text) {
  size_t end = std::min(text.size(), kMaxMessageBytes);
  // Not in the middle of a character.
  while (end > 0 && end < text.size() && (text[end] & 0xc0) == 0x80) end--;
  return text.substr(0, end);
}

}  // namespace

void writeException(Recorder& recorder, const ExceptionEvent& event, const Stack& stack) {
  LogWriter& log = recorder.log;
  log.add(pb::Block::kExceptions,
          Message()
              .number(pb::Exception::kThread, event.thread)
              .number(pb::Exception::kTimeMicros, log.timeOf(event.moment))
              .number(pb::Exception::kKind, event.kind)
              .number(pb::Exception::kType, log.tables().stringId(event.thrown.type))
              .number(pb::Exception::kMessage, log.tables().stringId(shortened(event.thrown.message)))
              .number(pb::Exception::kStack, log.tables().stackId(stack))
              .number(pb::Exception::kHasThrowRecord, event.hasThrowRecord));
}

void writeException(Recorder& recorder, const ExceptionEvent& event, std::string_view stackText) {
  constexpr std::string_view kFrameMark = "\n    at ";
  // A message may quote another error's stack.
  if (const size_t at = stackText.find(event.thrown.message);
      at != stackText.npos && event.thrown.message.find(kFrameMark) != std::string::npos) {
    stackText.remove_prefix(at + event.thrown.message.size());
  }
  KeptStack frames;
  for (size_t at; (at = stackText.find(kFrameMark)) != stackText.npos;) {
    stackText.remove_prefix(at + kFrameMark.size());
    frames.add(frameOf(stackText.substr(0, stackText.find('\n'))));
  }
  Stack stack = frames.stack();
  keepProgramFrames(stack);
  writeException(recorder, event, stack);
}

}  // namespace monoprof
