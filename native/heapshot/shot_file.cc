#include "native/heapshot/shot_file.h"

#include <fcntl.h>

#include <cerrno>
#include <cstdio>

namespace monoprof {

int ShotFile::create(const std::string& path) {
  constexpr mode_t kOwnerOnly = 0600;
  discard();
  const size_t nameStart = path.rfind('/') + 1;
  name_ = path.substr(nameStart);
  folder_ = Descriptor(open(path.substr(0, nameStart).c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
  if (!folder_) return errno;
  file_ = Descriptor(openat(folder_.get(), ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, kOwnerOnly));
  if (file_) return 0;
  // Not every file system has nameless files.
  const std::string partial = name_ + ".partial";
  file_ = Descriptor(openat(folder_.get(), partial.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kOwnerOnly));
  if (!file_) return errno;
  partialName_ = partial;
  return 0;
}

int ShotFile::publish() {
  if (partialName_.empty()) {
    const std::string self = "/proc/self/fd/" + std::to_string(file_.get());
    return linkat(AT_FDCWD, self.c_str(), folder_.get(), name_.c_str(), AT_SYMLINK_FOLLOW) == 0 ? 0 : errno;
  }
  // A network file system may tell of a full disk only now.
  if (close(file_.release()) != 0) return errno;
  return renameat(folder_.get(), partialName_.c_str(), folder_.get(), name_.c_str()) == 0 ? 0 : errno;
}

void ShotFile::discard() {
  if (!partialName_.empty()) unlinkat(folder_.get(), partialName_.c_str(), 0);
  partialName_.clear();
  file_ = Descriptor();
}

}  // namespace monoprof
