#include "native/events/totals.h"

#include <sys/resource.h>

#include "native/core/module_loads.h"
#include "native/posix/process.h"

namespace monoprof {

Setting printsTotals("stats");

namespace {

constexpr int kWriteTimeoutMs = 200;

// Minor, then major.
std::atomic<uint64_t> collections[2], pauses[2];

std::string formatted(const char* format, double value) {
  char text[48];
  snprintf(text, sizeof text, format, value);
  return text;
}

std::string milliseconds(Micros time) { return formatted("%.1f ms", time / 1000.0); }
std::string milliseconds(timeval time) { return milliseconds(time.tv_sec * kSecond + time.tv_usec); }
std::string kilobytes(uint64_t bytes) { return formatted("%.0f kB", bytes / 1024.0); }

}  // namespace

void countCollection(bool isMajor, Micros pause) {
  collections[isMajor]++;
  pauses[isMajor] += pause;
}

void Totals::threadChanged(ThreadInfo& thread) {
  workers_ += thread.js && thread.end == 0 && thread.kind == pb::ThreadKind::kWorker;
}

void Totals::codeAdded(const NewCode& added) {
  const Code& code = *added.code;
  if (added.isListed || code.role > CodeRole::kWasm) return;
  Compiled& total = code.role == CodeRole::kWasm ? wasm_ : compiled_[static_cast<size_t>(code.tier)];
  total.count++;
  total.bytes += code.size;
}

void Totals::finish() {
  if (!printsTotals) return;
  std::string text = "monoprof: totals of process " + std::to_string(getpid()) + "\n";
  const auto row = [&text](std::string label, const std::string& value) {
    label.resize(30, ' ');
    text += "  " + label + value + "\n";
  };
  const auto compiledRow = [&](const char* label, const Compiled& total) {
    if (total.count > 0) row(label, std::to_string(total.count) + " (" + kilobytes(total.bytes) + ")");
  };
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  row("Wall time", milliseconds(now() - start_));
  row("CPU time", milliseconds(usage.ru_utime) + " user, " + milliseconds(usage.ru_stime) + " system");
  row("Peak RSS", formatted("%.1f MB", peakRssBytes() / 1048576.0));
  row("Page faults", std::to_string(usage.ru_minflt) + " minor, " + std::to_string(usage.ru_majflt) + " major");
  row("Context switches",
      std::to_string(usage.ru_nvcsw) + " voluntary, " + std::to_string(usage.ru_nivcsw) + " forced");
  row("Scripts loaded", std::to_string(scriptCount()));
  row("Workers started", std::to_string(workers_));
  row("Minor GC collections", std::to_string(collections[0]) + " (" + milliseconds(pauses[0]) + ")");
  row("Major GC collections", std::to_string(collections[1]) + " (" + milliseconds(pauses[1]) + ")");
  constexpr const char* kTierLabels[] = {"Regular expressions compiled", "Compiled to bytecode",
                                         "Compiled by Sparkplug", "Compiled by Maglev", "Compiled by TurboFan"};
  for (size_t tier = 0; tier < compiled_.size(); tier++) compiledRow(kTierLabels[tier], compiled_[tier]);
  compiledRow("WebAssembly functions", wasm_);
  writeAll(STDERR_FILENO, text, kWriteTimeoutMs);
}

}  // namespace monoprof
