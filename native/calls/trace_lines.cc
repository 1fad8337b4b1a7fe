#include "native/calls/trace_lines.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "native/posix/clock.h"
#include "native/posix/messages.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

// A slow reader slows the program down. One that has stopped holds it up once, for this long.
constexpr int kPatienceMs = 2000;
constexpr uint32_t kMaxIndent = 40;
// With its header a line stays under PIPE_BUF, so those of several threads and processes never mix.
constexpr size_t kMaxTextBytes = 3800;

const Micros start = now();
std::atomic<uint64_t> dropped = 0, droppedSinceNote = 0;
std::atomic<int> lastError = 0;

bool send(const std::string& line, int timeoutMs) {
  const int error = sendLine(Level::kInfo, line, timeoutMs);
  if (error != 0) lastError = error;
  return error == 0;
}

}  // namespace

void writeTraceLine(std::string_view threadName, uint32_t depth, std::string_view text) {
  thread_local const pid_t thread = currentThreadId();
  char head[128];
  snprintf(head, sizeof head, "[%d %.*s %.6f %u] %*s", thread, static_cast<int>(threadName.size()), threadName.data(),
           static_cast<double>(elapsed(start, now())) / kSecond, depth, std::min(depth, kMaxIndent), "");
  const uint64_t gap = droppedSinceNote.exchange(0);
  const bool isReady = gap == 0 || send("monoprof: " + std::to_string(gap) + " trace lines were dropped here", 0);
  if (isReady && send(head + printable(text).substr(0, kMaxTextBytes), kPatienceMs)) return;
  droppedSinceNote += isReady ? 1 : gap + 1;
  dropped++;
}

uint64_t finishTrace() {
  if (dropped == 0) return 0;
  const std::string cause = lastError == ETIMEDOUT ? "their reader did not keep up" : describeError(lastError);
  warn("--trace: " + std::to_string(dropped) + " lines were dropped (" + cause + "); MONO_LOG_DEST can name a file");
  return dropped;
}

}  // namespace monoprof
