#include "native/control/line_reader.h"

#include <utility>

#include "native/control/words.h"

namespace monoprof {
namespace {

// RFC 854 and RFC 860.
enum : unsigned char { kTimingMark = 6, kSe = 240, kSb = 250, kWill = 251, kWont = 252, kDo = 253, kIac = 255 };

constexpr char kTlsHandshake = 0x16;

// A web page can have a browser, which runs as the right user, post a body of commands to a loopback port.
bool isHttp(std::string_view line) {
  const std::string lower = lowerCase(line);
  return lower.find(" http/") != std::string::npos || lower.starts_with("host:");
}

}  // namespace

std::string LineReader::feed(std::string_view bytes) {
  std::string reply;
  for (const unsigned char byte : bytes) {
    if (std::exchange(isAtStart_, false) && byte == kTlsHandshake) end_ = End::kForeign;
    if (end_ != End::kNone) break;
    switch (std::exchange(telnet_, Telnet::kText)) {
      case Telnet::kText:
        if (byte == kIac) {
          telnet_ = Telnet::kCommand;
        } else {
          add(static_cast<char>(byte));
        }
        break;
      case Telnet::kCommand:
        if (byte == kSb) telnet_ = Telnet::kParameters;
        if (byte >= kWill && byte < kIac) telnet_ = byte == kDo ? Telnet::kAskedOption : Telnet::kOption;
        break;
      case Telnet::kAskedOption:
        // After Ctrl-C, telnet shows nothing until this one is answered. The others it can do without.
        if (byte == kTimingMark) reply += {static_cast<char>(kIac), static_cast<char>(kWont), kTimingMark};
        break;
      case Telnet::kOption:
        break;
      case Telnet::kParameters:
        telnet_ = byte == kIac ? Telnet::kParametersCommand : Telnet::kParameters;
        break;
      case Telnet::kParametersCommand:
        if (byte != kSe) telnet_ = Telnet::kParameters;
        break;
    }
  }
  return reply;
}

// Telnet ends a line with CR LF or with CR NUL.
void LineReader::add(char byte) {
  if (byte == '\r' || byte == '\n') return endLine();
  if (byte != '\0') line_ += byte;
  if (line_.size() > kMaxLineBytes) end_ = End::kTooLong;
}

void LineReader::endLine() {
  const std::string line = std::exchange(line_, {});
  if (isHttp(line)) {
    end_ = End::kForeign;
    lines_.clear();
  } else if (!trimmed(line).empty()) {
    lines_.push_back(line);
  }
}

void LineReader::close() {
  if (end_ != End::kNone) return;
  end_ = End::kClosed;
  endLine();
}

std::optional<std::string> LineReader::take() {
  if (lines_.empty()) return std::nullopt;
  std::string line = std::move(lines_.front());
  lines_.pop_front();
  return line;
}

}  // namespace monoprof
