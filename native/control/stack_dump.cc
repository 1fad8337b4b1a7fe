#include "native/control/stack_dump.h"

#include <limits.h>

#include <algorithm>

#include "native/control/commands.h"
#include "native/control/quit_signal.h"
#include "native/control/words.h"
#include "native/core/agent.h"

namespace monoprof {
namespace {

constexpr Micros kInterruptPatience = 150 * kMillisecond;
constexpr Micros kDumpPatience = 700 * kMillisecond;
// A reader of stderr that has stopped must not stop the agent thread.
constexpr int kWriteTimeoutMs = 200;

// As Node's thread that waits for SIGUSR1 does. A running thread also blocks them all while it is in a handler.
bool sleepsThroughSignals(pid_t thread) {
  constexpr size_t kMaxStatusBytes = 1 << 16;
  const std::string status =
      readFile("/proc/self/task/" + std::to_string(thread) + "/status", kMaxStatusBytes).value_or("");
  return status.find("\nState:\tS") != std::string::npos && status.find("\nSigBlk:\tfffffff") != std::string::npos;
}

int rankOf(pb::ThreadKind kind, const ThreadStack& stack) {
  if (kind == pb::ThreadKind::kMain) return 0;
  return kind == pb::ThreadKind::kWorker ? 1 : stack.isWaiting ? 3 : 2;
}

}  // namespace

void printOnStderr(const std::vector<std::string>& lines) {
  std::string part = "monoprof: ";
  for (const std::string& line : lines) {
    const std::string shown = safeLine(line) + '\n';
    const bool isFull = part.size() + shown.size() >= PIPE_BUF;
    if (isFull && writeAll(STDERR_FILENO, std::exchange(part, {}), kWriteTimeoutMs) != 0) return;
    part += shown;
  }
  writeAll(STDERR_FILENO, part, kWriteTimeoutMs);
}

StackDump::StackDump(Recorder& recorder, Sampler& sampler) : recorder_(recorder), sampler_(sampler) {
  addCommand({{"stacks"},
              "",
              "Show the stack of every thread, as SIGQUIT does",
              [this](Recorder&, const std::string&, Reply reply) {
                request([reply](const std::vector<std::string>& lines) { reply.ok("", lines); });
              }});
}

void StackDump::beforeJournal() {
  if (isQuitPending_ || !takeQuitSignal()) return;
  isQuitPending_ = true;
  // The journal may still hold the news of a thread.
  agent().journal().post([this](Recorder&) {
    request([this](const std::vector<std::string>& lines) {
      isQuitPending_ = false;
      printOnStderr(lines);
    });
  });
}

void StackDump::request(Receiver receiver) {
  nextReceivers_.push_back(std::move(receiver));
  if (receivers_.empty()) start();
}

void StackDump::start() {
  receivers_ = std::exchange(nextReceivers_, {});
  for (ThreadInfo* thread : recorder_.threads.scan()) recorder_.threadChanged(*thread);
  timers_ = {eventLoop().after(kInterruptPatience, [this] { signalSilentThreads(); }),
             eventLoop().after(kDumpPatience, [this] { complete(); })};
  for (auto& [id, thread] : recorder_.threads.all()) {
    if (thread.end != 0) continue;
    entries_[id] = {thread.name, thread.kind};
    thread.js ? interrupt(thread) : signal(thread);
  }
}

void StackDump::interrupt(ThreadInfo& thread) {
  thread.js->interrupt([this, dump = dump_.load(), js = thread.js.get()] {
    if (dump != dump_) return;
    agent().journal().post([this, dump, id = js->id, stack = takeInterruptedStack(*js, kMaxDumpFrames + 1)](Recorder&) {
      accept(dump, id, describeInterrupted(stack, recorder_));
    });
    agent().wake();
  });
}

void StackDump::signal(ThreadInfo& thread) {
  if (sleepsThroughSignals(thread.id))
    return accept(dump_, thread.id, {"waiting with signals blocked, so without a stack", true});
  sampler_.requestStack(thread, [this, dump = dump_.load(), id = thread.id](const RawStack* raw) {
    ThreadInfo* thread = recorder_.threads.find(id);
    if (dump != dump_ || !thread || !raw) return;
    ThreadStack stack = describeSignalled(*raw, *thread, recorder_);
    entries_[id].name = thread->name;
    accept(dump, id, std::move(stack));
  });
}

void StackDump::signalSilentThreads() {
  for (const auto& [id, entry] : entries_) {
    ThreadInfo* thread = recorder_.threads.find(id);
    const bool hasJs = entry.kind == pb::ThreadKind::kMain || entry.kind == pb::ThreadKind::kWorker;
    if (entry.stack) continue;
    if (readClock(cpuClockOf(id)) == 0) {
      accept(dump_, id, {"ended", true});
    } else if (thread && hasJs) {
      signal(*thread);
    }
  }
}

void StackDump::accept(uint64_t dump, pid_t thread, ThreadStack stack) {
  if (dump != dump_) return;
  entries_[thread].stack = std::move(stack);
  // By a timer, since the caller may be going through the entries.
  timers_.push_back(eventLoop().after(0, [this] {
    if (std::ranges::all_of(entries_, [](const auto& entry) { return entry.second.stack.has_value(); })) complete();
  }));
}

void StackDump::complete() {
  const std::vector<std::string> text = lines();
  dump_++;
  entries_.clear();
  for (const EventLoop::Id timer : timers_) eventLoop().cancel(timer);
  for (const Receiver& receiver : std::exchange(receivers_, {})) receiver(text);
  if (!nextReceivers_.empty()) start();
}

std::vector<std::string> StackDump::lines() const {
  struct Group {
    int rank;
    std::string name;
    ThreadStack stack;
    std::vector<std::string> ids;
  };
  std::vector<Group> groups;
  for (const auto& [id, entry] : entries_) {
    const ThreadStack stack =
        entry.stack.value_or(ThreadStack{"no answer; it may be waiting for a disk or for a core"});
    auto group = std::ranges::find_if(groups, [&](const Group& other) {
      return stack.isWaiting && other.name == entry.name && other.stack == stack;
    });
    if (group == groups.end()) group = groups.insert(group, {rankOf(entry.kind, stack), entry.name, stack});
    group->ids.push_back(std::to_string(id));
  }
  std::ranges::stable_sort(groups, {}, &Group::rank);

  std::vector<std::string> lines = {"Full thread dump of process " + std::to_string(getpid()) + ":"};
  for (const auto& [rank, name, stack, ids] : groups) {
    lines.emplace_back();
    lines.push_back('"' + name + (ids.size() > 1 ? "\" (threads " : "\" (thread ") + joined(ids, ", ") +
                    "): " + stack.state);
    for (const std::string& frame : stack.frames) lines.push_back("    " + frame);
  }
  return lines;
}

}  // namespace monoprof
