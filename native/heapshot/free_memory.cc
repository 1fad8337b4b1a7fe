#include "native/heapshot/free_memory.h"

#include <algorithm>
#include <charconv>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

struct CgroupVersion {
  // What stands before the path in /proc/self/cgroup.
  std::string_view controller;
  const char *mount, *limit, *usage, *statPrefix;
};

constexpr CgroupVersion kVersions[] = {
    {"\n0::", "/sys/fs/cgroup", "/memory.max", "/memory.current", "\n"},
    {":memory:", "/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "/memory.usage_in_bytes", "\ntotal_"},
};

// With a line break in front, so that a search can ask for the start of a line.
std::string linesOf(const std::string& path) { return "\n" + readFile(path, 1 << 16).value_or(""); }

std::optional<uint64_t> numberAfter(const std::string& text, const std::string& key) {
  const size_t keyAt = text.find(key);
  if (keyAt == std::string::npos) return std::nullopt;
  const size_t at = std::min(text.find_first_not_of(' ', keyAt + key.size()), text.size());
  uint64_t number;
  if (std::from_chars(text.data() + at, text.data() + text.size(), number).ec != std::errc()) return std::nullopt;
  return number;
}

uint64_t roomIn(const std::string& folder, const CgroupVersion& version) {
  const std::optional<uint64_t> limit = numberAfter(linesOf(folder + version.limit), "\n");
  if (!limit) return UINT64_MAX;
  uint64_t used = numberAfter(linesOf(folder + version.usage), "\n").value_or(0);
  const std::string statistics = linesOf(folder + "/memory.stat");
  for (const char* cache : {"active_file ", "inactive_file "}) {
    used -= std::min(used, numberAfter(statistics, std::string(version.statPrefix) + cache).value_or(0));
  }
  return *limit - std::min(*limit, used);
}

}  // namespace

FreeMemory readFreeMemory(const std::string& root) {
  FreeMemory free;
  if (const auto kilobytes = numberAfter(linesOf(root + "/proc/meminfo"), "\nMemAvailable:")) {
    free.bytes = *kilobytes * 1024;
  }
  const std::string groups = linesOf(root + "/proc/self/cgroup");
  for (const CgroupVersion& version : kVersions) {
    const size_t found = groups.find(version.controller);
    if (found == std::string::npos) continue;
    const size_t start = found + version.controller.size();
    // Every ancestor's limit holds too. In a container the path may not exist, and the top is its own group.
    for (std::string group = groups.substr(start, groups.find('\n', start) - start);; group.resize(group.rfind('/'))) {
      const uint64_t room = roomIn(root + version.mount + group, version);
      if (room < free.bytes) free = {room, true};
      if (!group.starts_with('/')) break;
    }
  }
  return free;
}

}  // namespace monoprof
