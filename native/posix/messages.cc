#include "native/posix/messages.h"

#include <syslog.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdio>

#include "native/posix/clock.h"
#include "native/posix/forked.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// A reader of stderr that has stopped must not stop the agent thread, or the program, for long.
constexpr int kWriteTimeoutMs = 100;

constexpr const char* kLevelNames[] = {"error", "critical", "warning", "message", "info", "debug"};
constexpr int kSyslogPriorities[] = {LOG_ERR, LOG_CRIT, LOG_WARNING, LOG_NOTICE, LOG_INFO, LOG_DEBUG};

Immortal<MessageSettings> settings;

void writeLine(int fd, std::string line) {
  static std::atomic<bool> stalled = false;
  line += '\n';
  stalled = writeAll(fd, line, stalled ? 0 : kWriteTimeoutMs) == ETIMEDOUT;
}

std::string header(Level level) {
  const timespec time = toTimespec(readClock(CLOCK_REALTIME));
  tm utc{};
  gmtime_r(&time.tv_sec, &utc);
  char text[96];
  const size_t length = strftime(text, sizeof text, "%FT%T", &utc);
  snprintf(text + length, sizeof text - length, ".%03ldZ %s [%d] ", time.tv_nsec / 1000000,
           kLevelNames[static_cast<int>(level)], getpid());
  return text;
}

}  // namespace

void configureMessages(MessageSettings chosen) { *settings = std::move(chosen); }

bool wantsMessage(Level level, std::string_view mask) {
  if (isForkedCopy) return false;
  if (settings->debugProfiler && mask == "profiler") return true;
  return level <= settings->level && std::ranges::find(settings->masks, mask) != settings->masks.end();
}

void message(Level level, std::string_view mask, std::string_view text) {
  if (!wantsMessage(level, mask)) return;
  const std::string line = "monoprof: " + std::string(mask) + ": " + printable(text);
  if (settings->destination) {
    writeLine(settings->destination.get(), settings->header ? header(level) + line : line);
  } else {
    syslog(LOG_USER | kSyslogPriorities[static_cast<int>(level)], "%s", line.c_str());
  }
}

int sendLine(Level level, const std::string& line, int timeoutMs) {
  if (settings->destination) {
    return writeAll(settings->destination.get(), (settings->header ? header(level) : "") + line + '\n', timeoutMs);
  }
  syslog(LOG_USER | kSyslogPriorities[static_cast<int>(level)], "%s", line.c_str());
  return 0;
}

void warn(std::string_view text) { writeLine(STDERR_FILENO, "monoprof: " + printable(text)); }

std::string printable(std::string_view text) {
  std::string shown;
  for (size_t at = 0; at < text.size(); at++) {
    auto byte = static_cast<unsigned char>(text[at]);
    // In UTF-8 the C1 controls are C2 80 to C2 9F.
    const bool isC1 = byte == 0xc2 && at + 1 < text.size() && (text[at + 1] & 0xe0) == 0x80;
    if (isC1) byte = static_cast<unsigned char>(text[++at]);
    if (isC1 || byte < 0x20 || byte == 0x7f) {
      char escape[5];
      snprintf(escape, sizeof escape, "\\x%02x", byte);
      shown += escape;
    } else {
      shown += text[at];
    }
  }
  return shown;
}

}  // namespace monoprof
