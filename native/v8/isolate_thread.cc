#include "native/v8/isolate_thread.h"

#include <algorithm>
#include <cstring>

#include "native/core/agent.h"
#include "native/core/fatal_signals.h"
#include "native/core/rest.h"
#include "native/crash/incident.h"
#include "native/sampler/sampler.h"
#include "native/v8/strings.h"

namespace monoprof {
namespace {

// The agent thread's record of the thread owns it, and keeps it until `detach` has cleared this.
thread_local IsolateThread* currentThread = nullptr;

// RUNS IN SIGNAL HANDLERS.
size_t walkWithV8(const IsolateView& view, const Registers& registers, std::span<RawFrame> room) {
  v8::RegisterState state;
  state.pc = reinterpret_cast<void*>(registers.pc);
  state.sp = reinterpret_cast<void*>(registers.sp);
  state.fp = reinterpret_cast<void*>(registers.fp);
  v8::SampleInfo info{};
  // V8 writes bare addresses, for an interpreted frame that of its bytecode. They are then spread out in place.
  void** addresses = reinterpret_cast<void**>(room.data());
  static_cast<v8::Isolate*>(view.isolate)->GetStackSample(state, addresses, room.size(), &info);
  for (size_t index = info.frames_count; index-- > 0;) {
    Address address;
    memcpy(&address, addresses + index, sizeof address);
    // A bytecode's gets one more, as if it were a return address like the others.
    const bool isMachineCode = view.generatedCode.contains(address) || view.embeddedBuiltins.contains(address);
    room[index] = {isMachineCode ? address : address + 1, 0};
  }
  return info.frames_count;
}

bool isInProcessKill(v8::Isolate* isolate) {
  const v8::HandleScope scope(isolate);
  const v8::Local<v8::StackTrace> stack = v8::StackTrace::CurrentStackTrace(isolate, 1);
  if (stack.IsEmpty() || stack->GetFrameCount() == 0) return false;
  const v8::Local<v8::StackFrame> caller = stack->GetFrame(isolate, 0);
  return textOf(isolate, caller->GetFunctionName()) == "kill" &&
         textOf(isolate, caller->GetScriptName()).starts_with("node:");
}

AddressRange rangeOf(const void* start, size_t size) {
  return {reinterpret_cast<Address>(start), reinterpret_cast<Address>(start) + size};
}

}  // namespace

IsolateThread* IsolateThread::current() { return currentThread; }

IsolateThread::IsolateThread(v8::Isolate* isolate)
    : environment_(node::GetCurrentEnvironment(isolate->GetCurrentContext())) {
  void* code = nullptr;
  const void* builtins = nullptr;
  size_t codeBytes = 0, builtinBytes = 0;
  isolate->GetCodeRange(&code, &codeBytes);
  isolate->GetEmbeddedCodeRange(&builtins, &builtinBytes);
  view.generatedCode = rangeOf(code, codeBytes);
  view.embeddedBuiltins = rangeOf(builtins, builtinBytes);
  view.isolate = isolate;
  view.walkJs = walkWithV8;
}

void IsolateThread::attach(v8::Isolate* isolate, std::string name, bool ownsAgent) {
  const auto thread = std::make_shared<IsolateThread>(isolate);
  currentThread = thread.get();
  thread->ownsAgent_ = ownsAgent;
  prepareForIncidents(thread);
  agent().journal().post([=, cpu = readClock(CLOCK_THREAD_CPUTIME_ID)](Recorder& recorder) {
    ThreadInfo& info = recorder.threads.get(thread->id);
    info.js = thread;
    info.name = name;
    info.kind = thread->id == getpid() ? pb::ThreadKind::kMain : pb::ThreadKind::kWorker;
    info.changed = true;
    if (ownsAgent) info.cpuAtStart = cpu;
    recorder.threadChanged(info);
  });
  agent().wake();

  thread->knownLaterLogs_ = laterLogs;
  if (!isResting) thread->codeEvents_.emplace(isolate, thread->id);
  // These samples are also taken while the thread is blocked, when it could not be asked for the names.
  if (wallHz) thread->listOlderCode();
  thread->collectors_ = makeIsolateCollectors(isolate, *thread);
  // Cleanup hooks run first, but not on process.exit(); exit callbacks run either way.
  node::AddEnvironmentCleanupHook(
      isolate,
      [](void*) {
        if (!currentThread) return;
        currentThread->refuseInterrupts();
        // Node has just closed the program's listeners, which gives their signals back to the default.
        if (currentThread->ownsAgent_) guardFatalSignals();
      },
      nullptr);
  thread->awaitExit();
}

void IsolateThread::awaitExit() {
  node::AtExit(
      environment_,
      [](void*) {
        if (currentThread) currentThread->onExitCallbacks();
      },
      nullptr);
}

// Node also runs them when the program sends itself a signal that has no listener, which it may well survive.
// They are then forgotten, so ours is added again once they are over.
void IsolateThread::onExitCallbacks() {
  if (!environment_ || !isInProcessKill(isolate())) return detach();
  if (needsOlderCode) listOlderCode();
  interrupt([this] { awaitExit(); });
}

bool IsolateThread::interrupt(std::function<void()> work) {
  const std::lock_guard lock(mutex_);
  if (!environment_) return false;
  interrupts_.push_back(std::move(work));
  if (interrupts_.size() > 1) return true;
  node::RequestInterrupt(
      environment_,
      [](void*) {
        if (currentThread) currentThread->runInterrupts();
      },
      nullptr);
  return true;
}

void IsolateThread::runInterrupts() {
  std::unique_lock lock(mutex_);
  const auto interrupts = std::exchange(interrupts_, {});
  lock.unlock();
  const v8::HandleScope scope(isolate());
  for (const std::function<void()>& work : interrupts) work();
}

void IsolateThread::refuseInterrupts() {
  const std::lock_guard lock(mutex_);
  environment_ = nullptr;
  interrupts_.clear();
}

void IsolateThread::listOlderCode() {
  if (std::exchange(hasListedOlderCode_, true)) return;
  if (!codeEvents_) codeEvents_.emplace(isolate(), id);
  codeEvents_->listOlderCode();
  agent().journal().post([thread = shared_from_this()](Recorder&) { thread->isOlderCodeKnown = true; });
}

// V8 no longer says where code moves, so the code map would soon give wrong names.
void IsolateThread::stopCodeEvents() {
  if (!codeEvents_) return;
  isolate()->SetJitCodeEventHandler(v8::kJitCodeEventDefault, nullptr);
  codeEvents_.reset();
  hasListedOlderCode_ = needsOlderCode = false;
  agent().journal().post([thread = shared_from_this()](Recorder& recorder) {
    thread->isOlderCodeKnown = false;
    if (isResting) recorder.code = CodeMap();
  });
}

void IsolateThread::settingsChanged() {
  if (isResting) {
    stopCodeEvents();
  } else if (const uint32_t logs = laterLogs; std::exchange(knownLaterLogs_, logs) != logs) {
    // A new log is to hear of every script.
    stopCodeEvents();
    listOlderCode();
  }
  for (const auto& collector : collectors_) collector->settingsChanged();
}

void IsolateThread::detach() {
  refuseInterrupts();
  const v8::HandleScope scope(isolate());
  collectors_.clear();
  if (needsOlderCode) listOlderCode();
  view.walkJs = nullptr;
  codeEvents_.reset();
  currentThread = nullptr;
  if (ownsAgent_) return agent().finish();
  agent().journal().post([id = id, cpu = readClock(CLOCK_THREAD_CPUTIME_ID)](Recorder& recorder) {
    ThreadInfo* info = recorder.threads.find(id);
    if (!info) return;
    info->js = nullptr;
    info->cpu = std::max(info->cpu, cpu);
    recorder.threadChanged(*info);
  });
}

}  // namespace monoprof
