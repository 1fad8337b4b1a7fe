// The calls of the coverage profiler.
#include "native/binding/values.h"
#include "native/control/commands.h"
#include "native/core/last_work.h"
#include "native/v8/block_counters.h"
#include "native/v8/isolate_thread.h"

namespace monoprof {
namespace {

constexpr char kName[] = "coverage";
constexpr Micros kSnapshotTimeout = 600 * kSecond;

struct Counting {
  std::unique_ptr<BlockCounters> counters;
  std::shared_ptr<LastWork> work = std::make_shared<LastWork>();
};

// The cleanup hook owns it: a thread_local's destructor would run after the isolate has gone.
thread_local Counting* counting = nullptr;

// Also the end of a worker that was terminated.
void cleanUp(void*) {
  const std::unique_ptr<Counting> ending(std::exchange(counting, nullptr));
  const v8::HandleScope scope(v8::Isolate::GetCurrent());
  if (ending->work) {
    ending->counters->take(true);
    removeLastWork(*ending->work);
  }
  ending->counters.reset();
}

Napi::Value startCounting(const Napi::CallbackInfo& call) {
  IsolateThread* thread = IsolateThread::current();
  const auto settings = call[0].As<Napi::Object>();
  if (!thread || counting) return Napi::Boolean::New(call.Env(), false);
  auto started = std::make_unique<Counting>();
  LastWork& work = *started->work;
  if (const Napi::Value command = settings.Get("afterSignal"); command.IsObject()) {
    work.afterSignal = toCommand(command);
    work.afterSignalOutput = duplicate(toInteger(command.As<Napi::Object>().Get("stdout"), -1));
  }
  CounterSettings counterSettings{
      toText(settings.Get("folder")),          toText(settings.Get("thread")),
      toText(settings.Get("members")),         static_cast<double>(toInteger(settings.Get("startMs"))),
      toText(settings.Get("ownFolder")),       toTexts(settings.Get("dependencies")),
      settings.Get("isSupervisor").ToBoolean()};
  work.name = kName;
  work.thread = thread->shared_from_this();
  work.run = [](bool isLast) {
    if (counting) counting->counters->take(isLast);
  };

  // A thread that starts its counters owes a last take, or is reported as lost. So they start only after all that can
  // fail in a terminated worker, and not in a worker that comes when the result is being made.
  if (!addLastWork(started->work)) return Napi::Boolean::New(call.Env(), true);
  started->counters = BlockCounters::start(thread->isolate(), std::move(counterSettings));
  if (!started->counters) {
    removeLastWork(work);
    return Napi::Boolean::New(call.Env(), false);
  }
  counting = started.release();
  node::AddEnvironmentCleanupHook(thread->isolate(), cleanUp, counting);
  return Napi::Boolean::New(call.Env(), true);
}

void finishCounting(const Napi::CallbackInfo&) {
  if (!counting || !counting->work) return;
  counting->counters->take(true);
  runLastWork(kName, true);
  removeLastWork(*std::exchange(counting->work, nullptr));
}

void holdDebugger(const Napi::CallbackInfo&) {
  if (counting) counting->counters->holdDebugger();
}

struct Snapshot {
  std::optional<Command> command;
  std::string answer;

  void take(const Reply& reply) const {
    if (!command) return reply.error(answer);
    if (!runLastWork(kName, false)) return reply.error("a thread is blocked in native code; try again later");
    const pid_t child = startChild(*command);
    if (child < 0) return reply.error("cannot start " + command->argv[0] + ": " + describeError(errno));
    if (awaitChild(child, kSnapshotTimeout) == 0) return reply.ok(answer);
    reply.error("it could not be written; the program's stderr has the cause");
  }
};

void addCoverageCommand(const Napi::CallbackInfo& call) {
  const auto settings = call[0].As<Napi::Object>();
  Snapshot snapshot{std::nullopt, toText(settings.Get("answer"))};
  if (settings.Get("command").IsObject()) snapshot.command = toCommand(settings.Get("command"));
  const auto oneAtATime = std::make_shared<std::mutex>();
  addCommand({{kName}, "", "Write the coverage so far", [=](Recorder&, const std::string&, Reply reply) {
                const int error = startOwnThread("monoprof-last", [=] {
                  const std::lock_guard lock(*oneAtATime);
                  snapshot.take(reply);
                });
                if (error != 0) reply.error(describeError(error));
              }});
}

Napi::Value runToEnd(const Napi::CallbackInfo& call) {
  const pid_t child = startChild(toCommand(call[0]), -1, toInteger(call[0].As<Napi::Object>().Get("stdout"), -1));
  if (child < 0) return throwError(call.Env(), errno);
  return Napi::Boolean::New(call.Env(), awaitChild(child, toInteger(call[1]) * kMillisecond) == 0);
}

void writeFile(const Napi::CallbackInfo& call) {
  if (const int error = writeWhole(toText(call[0]), toText(call[1]))) throwError(call.Env(), error);
}

}  // namespace

void exportCoverage(Napi::Object exports) {
  exportFunction<startCounting>(exports, "startCounting");
  exportFunction<finishCounting>(exports, "finishCounting");
  exportFunction<holdDebugger>(exports, "holdDebugger");
  exportFunction<addCoverageCommand>(exports, "addCoverageCommand");
  exportFunction<runToEnd>(exports, "runToEnd");
  exportFunction<writeFile>(exports, "writeWhole");
}

}  // namespace monoprof
