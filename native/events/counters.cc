#include "native/events/counters.h"

#include <dlfcn.h>
#include <sys/stat.h>

#include <algorithm>
#include <cmath>

#include "native/posix/descriptor.h"

namespace monoprof {

EventSetting recordsCounters("counter");

namespace {

// Readings thin out as the recording ages, so that a short run has a shape and a long one a small log.
constexpr Micros kShortestInterval = 100 * kMillisecond;
constexpr Micros kLongestInterval = kSecond;
constexpr Micros kAgePerInterval = 32;

// The kernel brings a running thread's CPU time up to date only at its ticks.
constexpr Micros kShortestCpuSpan = 15 * kMillisecond;
constexpr double kLeastBytesChange = 16 << 10;

// Some readings take time in proportion to what they count. Each may use a thousandth of a CPU.
constexpr Micros kRestPerCost = 1000;
// The last reading does not wait for its turn, unless it would hold up the exit for longer than this.
constexpr Micros kLastReadingCost = 10 * kMillisecond;

constexpr char kProcess[] = "process";
constexpr char kMalloc[] = "malloc";

Counters* theCounters = nullptr;

template <typename Work>
void rationed(Micros& next, Micros moment, bool isLast, Work work) {
  if (moment + (isLast ? kRestPerCost * kLastReadingCost : 0) < next) return;
  const Micros cpuBefore = readClock(CLOCK_THREAD_CPUTIME_ID);
  work();
  next = moment + kRestPerCost * elapsed(cpuBefore, readClock(CLOCK_THREAD_CPUTIME_ID));
}

std::optional<size_t> residentBytes() {
  const std::optional<std::string> pages = readFile("/proc/self/statm", 256);
  const size_t second = pages ? pages->find(' ') : std::string::npos;
  if (second == std::string::npos) return std::nullopt;
  return strtoull(pages->c_str() + second, nullptr, 10) * sysconf(_SC_PAGESIZE);
}

// 0 if they cannot be counted, for want of a spare one to list them with.
size_t openDescriptors() {
  constexpr char kFolder[] = "/proc/self/fd";
  // Since Linux 6.2 the folder's size is their number.
  if (struct stat status{}; stat(kFolder, &status) == 0 && status.st_size > 0) return status.st_size;
  return std::max<size_t>(numberedEntries(kFolder).size(), 1) - 1;
}

// glibc's `struct mallinfo2`, which it has since 2.33.
struct MallocTotals {
  size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

}  // namespace

Reading bytesReading(std::string category, std::string name, size_t bytes) {
  return {std::move(category), std::move(name), pb::CounterUnit::kBytes, static_cast<double>(bytes), kLeastBytesChange};
}

Reading percentReading(std::string category, std::string name, Micros part, Micros whole) {
  return {std::move(category), std::move(name), pb::CounterUnit::kPercent, std::round(100.0 * part / whole)};
}

Counters::Counters(Recorder& recorder) : log_(recorder.log) { theCounters = this; }

Counters& Counters::instance() { return *theCounters; }

void Counters::addSource(std::shared_ptr<CounterSource> source) { sources_.push_back(std::move(source)); }

void Counters::removeSource(const std::shared_ptr<CounterSource>& source) { std::erase(sources_, source); }

void Counters::tick(Micros moment) {
  log_.keepSegmentWhole(moment);
  for (const auto& source : sources_) source->tick(moment);
  if (moment >= nextReading_) read(moment);
}

void Counters::settingsChanged() {
  start_ = now();
  read(start_);
}

void Counters::finish() {
  if (recordsCounters) readProcess(now(), true);
}

void Counters::read(Micros moment) {
  nextReading_ = moment + std::clamp(elapsed(start_, moment) / kAgePerInterval, kShortestInterval, kLongestInterval);
  for (const auto& source : sources_) source->read(moment);
  if (recordsCounters) {
    readProcess(moment, false);
    readMalloc(moment, false);
  } else {
    for (const char* category : {kProcess, kMalloc}) log_.end(0, moment, category);
    lastCpu_.reset();
    nextMalloc_ = nextDescriptors_ = 0;
  }
}

void Counters::readProcess(Micros moment, bool isLast) {
  const CpuReading cpu{moment, readClock(CLOCK_PROCESS_CPUTIME_ID)};
  if (!lastCpu_) lastCpu_ = cpu;
  if (const Micros span = elapsed(lastCpu_->moment, moment); span >= kShortestCpuSpan) {
    log_.write(0, lastCpu_->moment, {percentReading(kProcess, "CPU", elapsed(lastCpu_->cpu, cpu.cpu), span)});
    lastCpu_ = cpu;
  }

  std::vector<Reading> readings;
  if (const auto bytes = residentBytes()) readings.push_back(bytesReading(kProcess, "RSS", *bytes));
  rationed(nextDescriptors_, moment, isLast, [&] {
    if (const double count = openDescriptors())
      readings.push_back({kProcess, "descriptors", pb::CounterUnit::kCount, count});
  });
  log_.write(0, moment, readings);
}

void Counters::readMalloc(Micros moment, bool isLast) {
  static const auto mallinfo2 = reinterpret_cast<MallocTotals (*)()>(dlsym(RTLD_DEFAULT, "mallinfo2"));
  if (!mallinfo2 || !recordsCounters) return;
  rationed(nextMalloc_, moment, isLast, [&] {
    const MallocTotals totals = mallinfo2();
    // Another allocator has taken glibc's place.
    if (totals.arena == 0) return;
    log_.write(0, moment,
               {bytesReading(kMalloc, "in use", totals.uordblks + totals.hblkhd),
                bytesReading(kMalloc, "free", totals.fordblks)});
  });
}

}  // namespace monoprof
