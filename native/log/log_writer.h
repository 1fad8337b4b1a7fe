// Gathers records into blocks and blocks into segments, as proto/log.proto specifies. Agent thread only.
#pragma once
#include <functional>
#include <map>
#include <set>

#include "native/log/sink.h"
#include "native/log/tables.h"

namespace monoprof {

class LogWriter {
 public:
  // Until this is called, records are accepted and go nowhere. `process` holds the Process fields that the
  // caller knows. After `close` it starts another log, whose time counts from then. Returns 0 or an errno.
  int open(SinkSettings sink, Message process);
  bool isOpen() const { return isOpen_; }
  const Sink& sink() const { return *sink_; }

  // A reading of now() as a time in the log.
  Micros timeOf(Micros moment) const { return elapsed(start_, moment); }

  // Ids hold only until the next `flush`, which may start a new segment.
  Tables& tables() { return tables_; }
  uint32_t segment() const { return segment_; }

  // Adds a record to the open block. `field` is one of pb::Block's.
  void add(uint32_t field, const Message& record) { records_.message(field, record); }

  struct Sample {
    pid_t thread;
    pb::Clock clock;
    Micros moment;
    Micros weight;
    pb::Tier tier;
  };
  void addSample(const Sample& sample, const Stack& stack);

  // Counts records that were dropped. `what` is a plural noun.
  void lose(const std::string& what, uint64_t count);

  // Tells the log's reader of something that limits it. False if the same was already said.
  bool notice(const std::string& text);

  bool isBlockFull() const;
  void flush();
  // Writes the last block and waits for the sink. True if the output has not failed.
  bool close(const Message& end, Micros patience);

 private:
  struct SampleColumns {
    Micros lastTime = 0;
    Column timeDelta, weight, stack, tier;
  };

  Message takeBlock();
  void startSegment();
  void addNotice(const std::string& text);
  size_t fullSegmentBytes() const;

  Micros start_ = now();
  bool isOpen_ = false;
  std::shared_ptr<Sink> sink_ = std::make_shared<Sink>();
  uint64_t maxBytes_ = 0;
  Message process_;

  uint32_t segment_ = 0;
  size_t segmentBytes_ = 0;
  // A time in the log. No sample in the segment's first block is older.
  Micros segmentStart_ = 0;
  Tables tables_{1};

  uint32_t sequence_ = 0;
  Message records_;
  std::map<std::pair<pid_t, pb::Clock>, SampleColumns> samples_;
  size_t sampleCount_ = 0;
  std::map<std::string, uint64_t> losses_;
  std::set<std::string> notices_;
};

}  // namespace monoprof
