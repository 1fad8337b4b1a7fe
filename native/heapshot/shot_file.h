// A snapshot's file, which gets its name only when it is whole.
#pragma once
#include <string>

#include "native/posix/descriptor.h"

namespace monoprof {

class ShotFile {
 public:
  ShotFile() = default;
  ShotFile(const ShotFile&) = delete;
  ~ShotFile() { discard(); }

  // Starts afresh. `path` is absolute. These two return 0 or an errno.
  int create(const std::string& path);
  int publish();
  void discard();

  int fd() const { return file_.get(); }
  int folderFd() const { return folder_.get(); }

 private:
  Descriptor folder_, file_;
  std::string name_;
  // Empty as long as the file has no name at all, which even a SIGKILL leaves nothing of.
  std::string partialName_;
};

}  // namespace monoprof
