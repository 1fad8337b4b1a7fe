#include "native/log/bounded_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

namespace monoprof {
namespace {

// Dropping a quarter at a time means that each byte is copied three times at most.
constexpr uint64_t kDroppedShare = 4;
// The copy is made while the last 64th of the file fills, 64 bytes for each new one, so no block waits for all of it.
constexpr uint64_t kCopyPace = 64;
constexpr size_t kCopyBytes = 64 << 10;

std::string pathOf(const Descriptor& file) { return "/proc/self/fd/" + std::to_string(file.get()); }

}  // namespace

BoundedFile::BoundedFile(Descriptor file, std::string path, uint64_t maxBytes)
    : file_(std::move(file)), path_(std::move(path)), maxBytes_(maxBytes) {}

int BoundedFile::append(std::string_view bytes) {
  const uint64_t wanted = size_ + bytes.size();
  // The segment that is being written is never dropped.
  if (!copy_ && segments_.size() > 1 && wanted > maxBytes_ - maxBytes_ / kCopyPace) {
    if (const int error = startCopy(bytes.size())) return error;
  }
  if (copy_ && wanted > maxBytes_) {
    // They go in before the rename if they can, or a reader would find a file that is needlessly short.
    const bool fits = wanted - (keptFrom_ - segments_.front()) <= maxBytes_;
    if (const int error = replace(fits ? bytes : "")) return error;
    return fits ? 0 : append(bytes);
  }
  if (const int error = writeAll(file_.get(), bytes)) return error;
  size_ = wanted;
  return copy_ ? copyUpTo(std::min(size_, copiedTo_ + kCopyPace * bytes.size())) : 0;
}

int BoundedFile::startCopy(uint64_t comingBytes) {
  // A file without a name leaves nothing behind after SIGKILL, but not every file system has them.
  copy_ = Descriptor(open(path_.substr(0, path_.rfind('/') + 1).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
  isCopyNamed_ = !copy_;
  if (isCopyNamed_) {
    unlink(sparePath().c_str());
    copy_ = Descriptor(open(sparePath().c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0600));
  }
  if (!copy_) return errno;
  copiedTo_ = 0;
  if (const int error = copyUpTo(segments_.front())) return error;
  const uint64_t kept = maxBytes_ - maxBytes_ / kDroppedShare;
  const uint64_t leastDropped = std::max(size_ + comingBytes, kept) - kept;
  keptFrom_ = copiedTo_ = *std::lower_bound(segments_.begin() + 1, segments_.end() - 1, leastDropped);
  return 0;
}

int BoundedFile::copyUpTo(uint64_t offset) {
  std::string chunk;
  for (; copiedTo_ < offset; copiedTo_ += chunk.size()) {
    chunk.resize(std::min<uint64_t>(kCopyBytes, offset - copiedTo_));
    if (!readAt(file_.get(), chunk.data(), chunk.size(), copiedTo_)) return EIO;
    if (const int error = writeAll(copy_.get(), chunk)) return error;
  }
  return 0;
}

int BoundedFile::replace(std::string_view bytes) {
  if (const int error = copyUpTo(size_)) return error;
  if (const int error = writeAll(copy_.get(), bytes)) return error;
  struct stat ours{}, named{};
  if (fstat(file_.get(), &ours) != 0) return errno;
  // The log was moved away, and what has its name now is someone else's.
  if (lstat(path_.c_str(), &named) == 0 && named.st_ino != ours.st_ino) return EEXIST;
  if (fchown(copy_.get(), ours.st_uid, ours.st_gid) == 0) fchmod(copy_.get(), ours.st_mode & ACCESSPERMS);
  // Another process that asks for this output must find it in use at every moment.
  flock(copy_.get(), LOCK_EX | LOCK_NB);
  const std::string spare = sparePath();
  if (!isCopyNamed_) {
    unlink(spare.c_str());
    if (linkat(AT_FDCWD, pathOf(copy_).c_str(), AT_FDCWD, spare.c_str(), AT_SYMLINK_FOLLOW) != 0) return errno;
  }
  if (rename(spare.c_str(), path_.c_str()) != 0) return errno;

  file_ = std::exchange(copy_, {});
  const uint64_t dropped = keptFrom_ - segments_.front();
  while (segments_.front() < keptFrom_) segments_.pop_front();
  for (uint64_t& start : segments_) start -= dropped;
  size_ = size_ - dropped + bytes.size();
  return 0;
}

}  // namespace monoprof
