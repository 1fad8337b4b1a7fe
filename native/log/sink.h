// Carries the log's bytes to a file, descriptor or command. It writes on a thread of its own, because a write
// to a disk or to someone else's pipe can block, and the agent thread must not.
#pragma once
#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <string>

#include "native/log/bounded_file.h"
#include "native/posix/clock.h"
#include "native/posix/descriptor.h"

namespace monoprof {

struct SinkSettings {
  Descriptor output;
  // What to call it in a warning.
  std::string name;
  // The command that reads the other end of `output`, if we started one.
  pid_t reader = 0;
  bool zip = false;
  // Unless this is 0, `output` is the file at `path`, open for reading too, and keeps only its newest segments.
  uint64_t maxBytes = 0;
  std::string path;
};

// Its thread may outlast `close`, and shares the ownership.
class Sink : public std::enable_shared_from_this<Sink> {
 public:
  // Returns 0 or an errno.
  int open(SinkSettings settings);

  // False if the bytes were dropped, because too much is waiting or the output has failed.
  bool write(std::string_view bytes, bool startsSegment = false);

  // Waits until all is written, or until the output has taken nothing for `patience`.
  void close(Micros patience);

  // Of the bytes that `write` has taken, counted before compression, `writtenBytes` are with the kernel.
  uint64_t acceptedBytes() const { return acceptedBytes_; }
  uint64_t writtenBytes() const { return writtenBytes_; }

  bool hasFailed() const { return failed_; }

 private:
  void run();
  bool deliver(std::string_view bytes);
  bool awaitProgress(Micros patience);
  void warnOnce(const std::string& text);

  SinkSettings settings_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<BoundedFile> bounded_;
  std::string queued_;
  // Offsets in `queued_`, for a bounded file.
  std::vector<size_t> segmentStarts_;
  bool closing_ = false;
  bool drained_ = false;
  std::atomic<uint64_t> acceptedBytes_ = 0;
  std::atomic<uint64_t> writtenBytes_ = 0;
  std::atomic<uint64_t> deliveredBytes_ = 0;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> warned_ = false;
};

}  // namespace monoprof
