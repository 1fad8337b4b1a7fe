#include "native/events/counter_log.h"

#include <bit>
#include <cmath>

namespace monoprof {
namespace {

constexpr double kMaxExactWhole = 1ull << 53;

}  // namespace

void CounterLog::write(pid_t thread, Micros moment, const std::vector<Reading>& readings) {
  keepSegmentWhole(moment);
  Values changed;
  for (const Reading& reading : readings) {
    if (!std::isfinite(reading.value)) continue;
    const auto [last, isFirst] = written_[thread].try_emplace(idOf(reading), reading.value);
    const double change = std::abs(reading.value - last->second);
    if (isFirst || (change > 0 && (change >= reading.leastChange || reading.value == 0))) {
      changed[last->first] = last->second = reading.value;
    }
  }
  if (!changed.empty()) add(thread, moment, changed);
}

void CounterLog::end(pid_t thread, Micros moment, std::string_view category) {
  const auto values = written_.find(thread);
  if (values == written_.end()) return;
  Column ended;
  std::erase_if(values->second, [&](const auto& value) {
    if (counters_[value.first - 1].category != category) return false;
    ended.add(value.first);
    return true;
  });
  if (values->second.empty()) written_.erase(values);
  if (ended.bytes().empty()) return;
  log_.add(pb::Block::kReadings, header(thread, moment).column(pb::Readings::kEndedCounter, ended));
}

void CounterLog::keepSegmentWhole(Micros moment) {
  if (std::exchange(segment_, log_.segment()) == log_.segment()) return;
  for (uint32_t id = 1; id <= counters_.size(); id++) state(id);
  for (const auto& [thread, values] : written_) add(thread, moment, values);
}

uint32_t CounterLog::idOf(const Reading& reading) {
  const auto [entry, isNew] = ids_.try_emplace({reading.category, reading.name}, counters_.size() + 1);
  if (isNew) {
    counters_.push_back({reading.category, reading.name, reading.unit});
    state(entry->second);
  }
  return entry->second;
}

void CounterLog::state(uint32_t id) {
  const Counter& counter = counters_[id - 1];
  log_.add(pb::Block::kCounters, Message()
                                     .number(pb::Counter::kId, id)
                                     .text(pb::Counter::kCategory, counter.category)
                                     .text(pb::Counter::kName, counter.name)
                                     .number(pb::Counter::kUnit, counter.unit));
}

Message CounterLog::header(pid_t thread, Micros moment) const {
  return Message().number(pb::Readings::kThread, thread).number(pb::Readings::kTimeMicros, log_.timeOf(moment));
}

void CounterLog::add(pid_t thread, Micros moment, const Values& values) {
  Column ids, wholes, realIds;
  std::string reals;
  for (const auto& [id, value] : values) {
    if (value >= 0 && value <= kMaxExactWhole && value == std::floor(value)) {
      ids.add(id);
      wholes.add(value);
    } else {
      realIds.add(id);
      appendLittleEndian(reals, std::bit_cast<uint64_t>(value), sizeof value);
    }
  }
  Message record = header(thread, moment);
  record.column(pb::Readings::kCounter, ids).column(pb::Readings::kValue, wholes);
  if (!reals.empty()) record.column(pb::Readings::kRealCounter, realIds).text(pb::Readings::kRealValue, reals);
  log_.add(pb::Block::kReadings, record);
}

}  // namespace monoprof
