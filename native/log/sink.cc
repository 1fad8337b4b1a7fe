#include "native/log/sink.h"

#include <sys/ioctl.h>
#include <zlib.h>

#include <optional>

#include "native/posix/messages.h"
#include "native/posix/process.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

// Many minutes of an ordinary log.
constexpr size_t kMaxQueuedBytes = 4 << 20;
// Small writes show whether a slow reader is still reading.
constexpr size_t kWriteBytes = 16 << 10;
// A command that has read everything gets this many times the patience to finish its own work.
constexpr int kReaderGrace = 5;

class Gzip {
 public:
  Gzip() {
    constexpr int kWindowBitsWithGzipHeader = 15 + 16;
    deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kWindowBitsWithGzipHeader, 8, Z_DEFAULT_STRATEGY);
  }
  Gzip(const Gzip&) = delete;
  ~Gzip() { deflateEnd(&stream_); }

  // Flushes each time, so that a killed process leaves a stream that unpacks up to its last block. After
  // `isLast`, the next bytes begin a member of their own.
  std::string compress(std::string_view bytes, bool isLast) {
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
    stream_.avail_in = static_cast<uInt>(bytes.size());
    std::string packed;
    char chunk[kWriteBytes];
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(chunk);
      stream_.avail_out = sizeof chunk;
      deflate(&stream_, isLast ? Z_FINISH : Z_SYNC_FLUSH);
      packed.append(chunk, sizeof chunk - stream_.avail_out);
    } while (stream_.avail_out == 0);
    if (isLast) deflateReset(&stream_);
    return packed;
  }

 private:
  z_stream stream_{};
};

}  // namespace

int Sink::open(SinkSettings settings) {
  settings_ = std::move(settings);
  if (settings_.maxBytes != 0) bounded_.emplace(std::move(settings_.output), settings_.path, settings_.maxBytes);
  return startOwnThread("monoprof-sink", [self = shared_from_this()] { self->run(); });
}

bool Sink::write(std::string_view bytes, bool startsSegment) {
  if (failed_) return false;
  std::unique_lock lock(mutex_);
  if (queued_.size() >= kMaxQueuedBytes) {
    lock.unlock();
    warnOnce(settings_.name + " does not keep up with the log; what does not fit is dropped and counted");
    return false;
  }
  if (startsSegment && settings_.maxBytes != 0) segmentStarts_.push_back(queued_.size());
  queued_ += bytes;
  acceptedBytes_ += bytes.size();
  changed_.notify_all();
  return true;
}

void Sink::run() {
  std::optional<Gzip> gzip;
  if (settings_.zip) gzip.emplace();
  const auto send = [&](std::string_view bytes, bool endsMember) {
    return gzip ? deliver(gzip->compress(bytes, endsMember)) : deliver(bytes);
  };
  for (bool isLast = false; !isLast;) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !queued_.empty(); });
    const std::string bytes = std::exchange(queued_, {});
    const std::vector<size_t> segmentStarts = std::exchange(segmentStarts_, {});
    isLast = closing_;
    lock.unlock();
    size_t sent = 0;
    for (const size_t start : segmentStarts) {
      if (!send(std::string_view(bytes).substr(sent, start - sent), true)) break;
      bounded_->startSegment();
      sent = start;
    }
    if (failed_ || !send(std::string_view(bytes).substr(sent), isLast)) break;
    writtenBytes_ += bytes.size();
  }
  bounded_.reset();
  const std::lock_guard lock(mutex_);
  drained_ = true;
  changed_.notify_all();
}

bool Sink::deliver(std::string_view bytes) {
  for (size_t at = 0; at < bytes.size(); at += kWriteBytes) {
    const std::string_view part = bytes.substr(at, kWriteBytes);
    if (const int error = bounded_ ? bounded_->append(part) : writeAll(settings_.output.get(), part)) {
      warnOnce("cannot write the log to " + settings_.name + ": " + describeError(error) +
               "; the program goes on without it");
      failed_ = true;
      return false;
    }
    deliveredBytes_ += part.size();
  }
  return true;
}

// True once our queue is empty, and the pipe to our own reader too.
bool Sink::awaitProgress(Micros patience) {
  std::unique_lock lock(mutex_);
  closing_ = true;
  changed_.notify_all();
  std::pair<uint64_t, int> last;
  for (Micros lastChange = now(); now() - lastChange < patience;) {
    int unread = 0;
    if (settings_.reader != 0 && !failed_) ioctl(settings_.output.get(), FIONREAD, &unread);
    if (drained_ && unread == 0) return true;
    if (unread > 0 && awaitChild(settings_.reader, 0)) return false;
    if (const std::pair state(deliveredBytes_.load(), unread); state != std::exchange(last, state)) lastChange = now();
    changed_.wait_for(lock, std::chrono::milliseconds(1));
  }
  return false;
}

void Sink::close(Micros patience) {
  if (!awaitProgress(patience)) return warnOnce(settings_.name + " has not read the end of the log");
  settings_.output = Descriptor();
  if (settings_.reader == 0) return;
  if (awaitChild(settings_.reader, kReaderGrace * patience).value_or(0) != 0) {
    warnOnce(settings_.name + " failed after it had read the log");
  }
}

void Sink::warnOnce(const std::string& text) {
  if (!warned_.exchange(true)) warn(text);
}

}  // namespace monoprof
