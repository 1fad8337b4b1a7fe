// The log file under `maxsize`. Before it outgrows its limit, a copy without the oldest segments takes its name. That
// is one rename, so the name always stands for a whole log, and whoever is reading the old file can read on.
#pragma once
#include <cstdint>
#include <deque>

#include "native/posix/descriptor.h"

namespace monoprof {

// The functions that can fail return 0 or an errno.
class BoundedFile {
 public:
  // `file` is empty, locked and at `path`, which is no symbolic link.
  BoundedFile(Descriptor file, std::string path, uint64_t maxBytes);

  // What is appended next begins a segment. All before the first one is the preamble, which stays.
  void startSegment() { segments_.push_back(size_); }
  int append(std::string_view bytes);

 private:
  int startCopy(uint64_t comingBytes);
  int copyUpTo(uint64_t offset);
  int replace(std::string_view bytes);
  std::string sparePath() const { return path_ + ".next"; }

  Descriptor file_;
  const std::string path_;
  const uint64_t maxBytes_;
  uint64_t size_ = 0;
  // Where each starts.
  std::deque<uint64_t> segments_;

  Descriptor copy_;
  bool isCopyNamed_ = false;
  // The part of the file that the copy has, after the preamble.
  uint64_t keptFrom_ = 0, copiedTo_ = 0;
};

}  // namespace monoprof
