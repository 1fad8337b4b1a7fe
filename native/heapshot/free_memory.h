#pragma once
#include <cstdint>
#include <string>

namespace monoprof {

struct FreeMemory {
  uint64_t bytes = UINT64_MAX;
  // A cgroup's limit is what bounds it, and not the machine.
  bool isLimited = false;
};

// What the process could still take, counting file caches as free. `root` is where /proc and /sys are.
FreeMemory readFreeMemory(const std::string& root);

}  // namespace monoprof
