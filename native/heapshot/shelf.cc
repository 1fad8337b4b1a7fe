#include "native/heapshot/shelf.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace monoprof {

void Shelf::nameAfter(std::string logPath) {
  const std::string pid = "." + std::to_string(getpid());
  for (const std::string& ending : {pid, std::string(".gz"), std::string(".mlpd")}) {
    if (logPath.ends_with(ending)) logPath.resize(logPath.size() - ending.size());
  }
  stem_ = logPath + pid + ".";
}

// In a container every run may have the same pid.
std::string Shelf::nextPath() {
  for (struct stat status;;) {
    const std::string path = stem_ + std::to_string(++number_) + ".heapsnapshot";
    if (lstat(path.c_str(), &status) != 0) return path;
  }
}

std::vector<std::string> Shelf::add(pid_t thread, std::string path, size_t keep,
                                    const std::function<bool(pid_t)>& lives) {
  files_.push_back({thread, std::move(path)});
  std::vector<std::string> dropped;
  const auto trim = [&](const auto& belongs, bool keepsFirst) {
    while (static_cast<size_t>(std::ranges::count_if(files_, belongs)) > keep) {
      auto file = std::ranges::find_if(files_, belongs);
      if (keepsFirst) file = std::find_if(file + 1, files_.end(), belongs);
      dropped.push_back(file->path);
      files_.erase(file);
    }
  };
  trim([&](const File& file) { return file.thread == thread; }, keep > 1);
  trim([&](const File& file) { return !lives(file.thread); }, false);
  return dropped;
}

}  // namespace monoprof
