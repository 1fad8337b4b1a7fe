// Writes the values of named counters, and only those that have changed. Agent thread only.
#pragma once
#include <map>
#include <string>
#include <vector>

#include "native/log/log_writer.h"

namespace monoprof {

struct Reading {
  std::string category;
  std::string name;
  pb::CounterUnit unit;
  double value;
  // A smaller change is not worth writing, which keeps the log of a quiet process small.
  double leastChange = 0;
};

class CounterLog {
 public:
  explicit CounterLog(LogWriter& log) : log_(log) {}

  // The values hold from `moment` on. Thread 0 is the whole process.
  void write(pid_t thread, Micros moment, const std::vector<Reading>& readings);
  // The thread's counters of that category have no value from `moment` on.
  void end(pid_t thread, Micros moment, std::string_view category);
  // Repeats the names and the standing values if a new segment has begun.
  void keepSegmentWhole(Micros moment);

 private:
  struct Counter {
    std::string category, name;
    pb::CounterUnit unit;
  };
  // By counter id.
  using Values = std::map<uint32_t, double>;

  uint32_t idOf(const Reading& reading);
  void state(uint32_t id);
  Message header(pid_t thread, Micros moment) const;
  void add(pid_t thread, Micros moment, const Values& values);

  LogWriter& log_;
  uint32_t segment_ = 0;
  // By id - 1.
  std::vector<Counter> counters_;
  std::map<std::pair<std::string, std::string>, uint32_t> ids_;
  std::map<pid_t, Values> written_;
};

}  // namespace monoprof
