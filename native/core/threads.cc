#include "native/core/threads.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>

namespace monoprof {
namespace {

constexpr Micros kCpuRecordInterval = kSecond;

void setKind(ThreadInfo& thread, pb::ThreadKind kind) {
  thread.kind = kind;
  thread.name = kind == pb::ThreadKind::kPool ? "libuv pool" : "V8 helper";
  thread.changed = true;
}

}  // namespace

std::vector<ThreadInfo*> Threads::scan() {
  std::vector<ThreadInfo*> changed;
  std::vector<int> ids = numberedEntries("/proc/self/task");
  const bool isFirst = scanned_.empty();
  for (const pid_t id : ids) {
    if (std::ranges::binary_search(scanned_, id) || find(id)) continue;
    if (id == currentThreadId() || kernelNameOf(id).starts_with(kOwnThreadPrefix)) continue;
    ThreadInfo& thread = get(id);
    if (isFirst) thread.cpuAtStart = thread.cpu;
    changed.push_back(&thread);
  }
  // A listing can miss a living thread while another one ends, but its clock does not lie.
  for (auto& [id, thread] : threads_) {
    if (thread.end != 0 || std::ranges::binary_search(ids, id) || readClock(cpuClockOf(id)) != 0) continue;
    thread.end = now();
    thread.changed = true;
    changed.push_back(&thread);
  }
  if (!ids.empty()) scanned_ = std::move(ids);
  return changed;
}

bool Threads::hasCountChanged() {
  if (!folder_) folder_ = Descriptor(open("/proc/self/task", O_PATH | O_CLOEXEC));
  struct stat status{};
  return fstat(folder_.get(), &status) != 0 || std::exchange(folderLinks_, status.st_nlink) != status.st_nlink;
}

ThreadInfo& Threads::get(pid_t id) {
  const auto [entry, isNew] = threads_.try_emplace(id, ThreadInfo{id});
  ThreadInfo& thread = entry->second;
  if (isNew) {
    thread.cpu = readClock(cpuClockOf(id));
    thread.start = scanned_.empty() ? 0 : now() - thread.cpu;
    readName(thread);
  }
  return thread;
}

ThreadInfo* Threads::find(pid_t id) {
  const auto entry = threads_.find(id);
  return entry == threads_.end() ? nullptr : &entry->second;
}

void Threads::readName(ThreadInfo& thread) {
  const std::string name = kernelNameOf(thread.id);
  if (name == "libuv-worker") return setKind(thread, pb::ThreadKind::kPool);
  if (name.ends_with("V8Worker")) return setKind(thread, pb::ThreadKind::kV8);
  // A thread that nobody has named has its creator's name, which would only mislead.
  if (!name.empty()) thread.name = name == kernelNameOf(getpid()) ? "unnamed" : name;
}

void Threads::recognize(ThreadInfo& thread, const Stack& stack) {
  constexpr size_t kOutermostFrames = 3;
  if (thread.kind != pb::ThreadKind::kOther) return;
  for (size_t index = stack.size() - std::min(stack.size(), kOutermostFrames); index < stack.size(); index++) {
    const std::string& name = stack[index]->name;
    if (name == "node::PlatformWorkerThread") setKind(thread, pb::ThreadKind::kV8);
    if (name == "worker" && !stack[index]->file.ends_with(".node")) setKind(thread, pb::ThreadKind::kPool);
  }
}

void Threads::record(LogWriter& log, bool isLast) {
  const bool isNewSegment = std::exchange(recordedSegment_, log.segment()) != log.segment();
  const bool isCpuDue = isLast || now() - cpuRecordedAt_ >= kCpuRecordInterval;
  if (isCpuDue) cpuRecordedAt_ = now();
  for (auto& [id, thread] : threads_) {
    if (isCpuDue) thread.cpu = std::max(thread.cpu, readClock(cpuClockOf(id)));
    if (!thread.changed && !isNewSegment && !(isCpuDue && thread.cpu != thread.recordedCpu)) continue;
    thread.recordedCpu = thread.cpu;
    // A thread may name itself after it was found.
    if (thread.kind == pb::ThreadKind::kOther) readName(thread);
    thread.changed = false;
    log.add(pb::Block::kThreads, Message()
                                     .number(pb::Thread::kId, id)
                                     .text(pb::Thread::kName, thread.name)
                                     .number(pb::Thread::kKind, thread.kind)
                                     .number(pb::Thread::kStartMicros, log.timeOf(thread.start))
                                     .number(pb::Thread::kEndMicros, log.timeOf(thread.end))
                                     .number(pb::Thread::kCpuMicros, elapsed(thread.cpuAtStart, thread.cpu)));
  }
  std::erase_if(threads_, [](const auto& entry) { return entry.second.end != 0; });
}

}  // namespace monoprof
