#include "native/events/process_messages.h"

#include <limits.h>

#include "native/posix/messages.h"

namespace monoprof {

void ProcessMessages::threadChanged(ThreadInfo& thread) {
  if (!wantsMessage(Level::kInfo, "threadpool")) return;
  const std::string label = "thread " + std::to_string(thread.id) + " (" + thread.name + ")";
  if (thread.end != 0) {
    threads_.erase(thread.id);
    message(Level::kInfo, "threadpool", label + " ended");
  } else if (threads_.insert(thread.id).second) {
    // Node's own first threads say nothing about the program.
    message(thread.start == 0 ? Level::kDebug : Level::kInfo, "threadpool", label + " started");
  }
}

void ProcessMessages::tick(Micros) {
  if (!wantsMessage(Level::kDebug, "io-layer")) return;
  std::map<int, std::string> open;
  for (const int fd : numberedEntries("/proc/self/fd")) {
    char target[PATH_MAX];
    const ssize_t length = readlink(("/proc/self/fd/" + std::to_string(fd)).c_str(), target, sizeof target);
    if (length > 0) open[fd].assign(target, length);
  }
  const auto tell = [](const auto& these, const auto& others, const char* change) {
    for (const auto& [fd, target] : these) {
      if (const auto other = others.find(fd); other != others.end() && other->second == target) continue;
      message(Level::kDebug, "io-layer", "descriptor " + std::to_string(fd) + change + target);
    }
  };
  tell(descriptors_, open, " is closed: ");
  tell(open, descriptors_, " is open: ");
  descriptors_ = std::move(open);
}

}  // namespace monoprof
