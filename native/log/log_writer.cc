#include "native/log/log_writer.h"

#include <zlib.h>

#include <algorithm>

#include "native/posix/messages.h"

namespace monoprof {
namespace {

constexpr size_t kFullBlockBytes = 256 << 10;
constexpr size_t kBytesPerSample = 8;
// A longer segment repeats its tables less often, but the agent holds them in memory: 16 bytes a stack.
constexpr size_t kFullSegmentBytes = 1 << 20;
constexpr size_t kFullSegmentStacks = 250'000;
// Under `maxsize` a segment closes at an eighth of it, so that little more is dropped than must be. The least is
// half of what agent/log/options.ts allows for one, since its last block comes on top.
constexpr size_t kSegmentsPerMaxSize = 8;
constexpr size_t kLeastSegmentBytes = 16 << 10;
constexpr size_t kMaxNotices = 100;

std::string framed(const std::string& payload) {
  std::string frame;
  appendLittleEndian(frame, pb::kFrameMark, 4);
  appendLittleEndian(frame, payload.size(), 4);
  appendLittleEndian(frame, crc32(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size()), 4);
  return frame + payload;
}

}  // namespace

int LogWriter::open(SinkSettings sink, Message process) {
  if (sequence_ > 0) {
    takeBlock();
    sampleCount_ = sequence_ = 0;
    losses_.clear();
    notices_.clear();
    startSegment();
    start_ = now();
    segmentStart_ = 0;
    sink_ = std::make_shared<Sink>();
  }
  maxBytes_ = sink.maxBytes;
  process_ = std::move(process.number(pb::Process::kStartUnixMicros, readClock(CLOCK_REALTIME) - timeOf(now())));
  if (const int error = sink_->open(std::move(sink))) return error;
  isOpen_ = true;
  std::string preamble(pb::kLogMagic);
  appendLittleEndian(preamble, pb::kFormatVersion, 4);
  sink_->write(preamble);
  return 0;
}

void LogWriter::addSample(const Sample& sample, const Stack& stack) {
  SampleColumns& columns = samples_[{sample.thread, sample.clock}];
  const Micros delta = elapsed(columns.lastTime, timeOf(sample.moment));
  columns.lastTime += delta;
  // It may have waited in the queue while the segment before closed, and 0 is for the first segment only.
  segmentStart_ = std::min(segmentStart_, std::max<Micros>(columns.lastTime, 1));
  columns.timeDelta.add(delta);
  columns.weight.add(std::min<Micros>(sample.weight, UINT32_MAX));
  columns.stack.add(tables_.stackId(stack));
  columns.tier.add(sample.tier);
  sampleCount_++;
}

void LogWriter::lose(const std::string& what, uint64_t count) {
  if (count > 0) losses_[what] += count;
}

bool LogWriter::notice(const std::string& text) {
  if (notices_.size() >= kMaxNotices || !notices_.insert(text).second) return false;
  addNotice(text);
  return true;
}

void LogWriter::addNotice(const std::string& text) {
  add(pb::Block::kNotices, Message().number(pb::Notice::kTimeMicros, timeOf(now())).text(pb::Notice::kText, text));
}

size_t LogWriter::fullSegmentBytes() const {
  if (maxBytes_ == 0) return kFullSegmentBytes;
  return std::clamp<size_t>(maxBytes_ / kSegmentsPerMaxSize, kLeastSegmentBytes, kFullSegmentBytes);
}

bool LogWriter::isBlockFull() const {
  return records_.bytes().size() + tables_.pendingBytes() + sampleCount_ * kBytesPerSample >=
         std::min(kFullBlockBytes, fullSegmentBytes() / 2);
}

Message LogWriter::takeBlock() {
  Message block;
  block.number(pb::Block::kSegment, segment_)
      .number(pb::Block::kSequence, sequence_++)
      .number(pb::Block::kTimeMicros, timeOf(now()));
  if (segmentBytes_ == 0) {
    block.message(pb::Block::kProcess,
                  Message(process_).number(pb::Process::kSegmentStartMicros, maxBytes_ == 0 ? 0 : segmentStart_));
  }
  if (const Message entries = tables_.takeNewEntries(); !entries.bytes().empty()) {
    block.message(pb::Block::kTables, entries);
  }
  for (const auto& [source, columns] : std::exchange(samples_, {})) {
    block.message(pb::Block::kSamples, Message()
                                           .number(pb::Samples::kThread, source.first)
                                           .number(pb::Samples::kClock, source.second)
                                           .column(pb::Samples::kTimeDeltaMicros, columns.timeDelta)
                                           .column(pb::Samples::kWeightMicros, columns.weight)
                                           .column(pb::Samples::kStack, columns.stack)
                                           .column(pb::Samples::kTier, columns.tier));
  }
  for (const auto& [what, count] : losses_) {
    block.message(pb::Block::kLosses, Message().text(pb::Loss::kWhat, what).number(pb::Loss::kCount, count));
  }
  return block.merge(std::exchange(records_, {}));
}

void LogWriter::flush() {
  const std::string frame = framed(takeBlock().bytes());
  const size_t samples = std::exchange(sampleCount_, 0);
  const bool dropped = isOpen_ && !sink_->write(frame, segmentBytes_ == 0);
  if (dropped) {
    lose("blocks", 1);
    lose("samples", samples);
  } else {
    losses_.clear();
  }
  // Later blocks would refer to the table entries of a dropped one.
  segmentBytes_ += frame.size();
  if (dropped || segmentBytes_ >= fullSegmentBytes() || tables_.stackCount() >= kFullSegmentStacks) {
    if (!dropped) message(Level::kDebug, "profiler", "closed log segment " + std::to_string(segment_));
    startSegment();
  }
}

void LogWriter::startSegment() {
  segment_++;
  segmentBytes_ = 0;
  segmentStart_ = timeOf(now());
  tables_ = Tables(segment_ + 1);
  if (maxBytes_ == 0) return;
  for (const std::string& text : notices_) addNotice(text);
}

bool LogWriter::close(const Message& end, Micros patience) {
  if (!isOpen_) return false;
  add(pb::Block::kEnd, end);
  flush();
  isOpen_ = false;
  sink_->close(patience);
  return !sink_->hasFailed();
}

}  // namespace monoprof
