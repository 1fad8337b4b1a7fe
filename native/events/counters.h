// The `counter` event: when to take readings, and those of the whole process, which need no JavaScript thread.
#pragma once
#include <optional>

#include "native/core/recorder.h"
#include "native/core/setting.h"
#include "native/events/counter_log.h"

namespace monoprof {

extern EventSetting recordsCounters;

Reading bytesReading(std::string category, std::string name, size_t bytes);
Reading percentReading(std::string category, std::string name, Micros part, Micros whole);

// Something with counters of its own, such as an isolate. It is called on the agent thread.
class CounterSource {
 public:
  virtual ~CounterSource() = default;
  virtual void tick(Micros moment) = 0;
  // It is time for a reading, or its counters may have been switched off.
  virtual void read(Micros moment) = 0;
};

class Counters : public Collector {
 public:
  explicit Counters(Recorder& recorder);

  // For journal tasks. `log` takes counters of any name.
  static Counters& instance();
  CounterLog& log() { return log_; }
  void addSource(std::shared_ptr<CounterSource> source);
  void removeSource(const std::shared_ptr<CounterSource>& source);
  // It takes malloc's locks, so not while a signal handler may be keeping a thread from giving one back.
  void readMalloc(Micros moment, bool isLast);

  void tick(Micros moment) override;
  void settingsChanged() override;
  void finish() override;

 private:
  void read(Micros moment);
  void readProcess(Micros moment, bool isLast);

  CounterLog log_;
  std::vector<std::shared_ptr<CounterSource>> sources_;
  // When the readings last began anew.
  Micros start_ = now();
  Micros nextReading_ = 0, nextMalloc_ = 0, nextDescriptors_ = 0;
  struct CpuReading {
    Micros moment, cpu;
  };
  std::optional<CpuReading> lastCpu_;
};

}  // namespace monoprof
