// The calls that set the agent up and start it.
#include <sys/utsname.h>

#include "native/binding/values.h"
#include "native/core/agent.h"
#include "native/core/fatal_signals.h"
#include "native/core/module_loads.h"
#include "native/core/setting.h"
#include "native/crash/crash_signals.h"
#include "native/events/collectors.h"
#include "native/heapshot/triggers.h"
#include "native/posix/immortal.h"
#include "native/posix/messages.h"
#include "native/v8/isolate_thread.h"

namespace monoprof {
namespace {

void throwStartError(Napi::Env env, int error) {
  if (error != EAGAIN) return void(throwError(env, error));
  const std::string text = "cannot start a thread (" + describeError(error) + "); is there a limit on tasks or pids?";
  Napi::Error::New(env, text).ThrowAsJavaScriptException();
}

// What the thread that started the agent leaves for the threads that join it.
std::mutex sharedMutex;
Immortal<std::optional<std::string>> sharedText;

Message processRecord(Napi::Object process) {
  utsname machine{};
  uname(&machine);
  Message record;
  record.number(pb::Process::kPid, getpid())
      .number(pb::Process::kParentPid, getppid())
      .text(pb::Process::kRunId, toText(process.Get("runId")))
      .text(pb::Process::kCwd, toText(process.Get("cwd")))
      .text(pb::Process::kHost, machine.nodename)
      .text(pb::Process::kNodeVersion, toText(process.Get("nodeVersion")))
      .text(pb::Process::kV8Version, v8::V8::GetVersion())
      .text(pb::Process::kAgentVersion, toText(process.Get("agentVersion")))
      .text(pb::Process::kPlatform, toText(process.Get("platform")))
      .text(pb::Process::kOptions, toText(process.Get("options")))
      .number(pb::Process::kSampleHz, toInteger(process.Get("sampleHz")))
      .number(pb::Process::kCpuCount, sysconf(_SC_NPROCESSORS_ONLN));
  for (const std::string& word : toTexts(process.Get("argv"))) record.text(pb::Process::kArgv, word);
  for (const std::string& event : toTexts(process.Get("events"))) record.text(pb::Process::kEvents, event);
  return record;
}

void setMessages(const Napi::CallbackInfo& call) {
  const auto settings = call[0].As<Napi::Object>();
  Descriptor destination = toDescriptor(settings.Get("fd"));
  // Stdio stays the program's.
  if (destination && destination.get() <= STDERR_FILENO) destination = duplicate(destination.release());
  configureMessages({static_cast<Level>(toInteger(settings.Get("level"))), toTexts(settings.Get("masks")),
                     std::move(destination), settings.Get("header").ToBoolean(),
                     settings.Get("debugProfiler").ToBoolean()});
}

void sendMessage(const Napi::CallbackInfo& call) {
  message(static_cast<Level>(toInteger(call[0])), toText(call[1]), toText(call[2]));
}

void sendWarning(const Napi::CallbackInfo& call) { warn(toText(call[0])); }

void assignSetting(const Napi::CallbackInfo& call) { Setting::assign(toText(call[0]), toInteger(call[1])); }

void openLog(const Napi::CallbackInfo& call) {
  const auto log = call[0].As<Napi::Object>();
  LogSettings settings{
      {toDescriptor(log.Get("fd")), toText(log.Get("name")), static_cast<pid_t>(toInteger(log.Get("readerPid"))),
       log.Get("zip").ToBoolean(), static_cast<uint64_t>(toInteger(log.Get("maxBytes"))), toText(log.Get("path"))},
      processRecord(log.Get("process").As<Napi::Object>())};
  if (const Napi::Value afterwards = log.Get("afterwards"); afterwards.IsObject()) {
    settings.afterwards = toCommand(afterwards);
    settings.afterwardsOutput = toDescriptor(afterwards.As<Napi::Object>().Get("stdout"));
  }
  settings.closingLine = toText(log.Get("closingLine"));
  if (agent().runsHere()) {
    const auto shared = std::make_shared<LogSettings>(std::move(settings));
    return agent().journal().post([shared](Recorder&) { agent().startLog(std::move(*shared)); });
  }
  if (const int error = agent().openLog(std::move(settings))) throwStartError(call.Env(), error);
}

void startAgent(const Napi::CallbackInfo& call) {
  const auto start = call[0].As<Napi::Object>();
  setOwnFolders(toTexts(start.Get("ownFolders")));
  learnFrameLayout();
  addCollectors(agent());
  if (const int error = agent().start()) return throwStartError(call.Env(), error);
  IsolateThread::attach(v8::Isolate::GetCurrent(), toText(start.Get("threadName")), true);
  guardFatalSignals();
  guardCrashSignals();
  const std::lock_guard lock(sharedMutex);
  *sharedText = toText(start.Get("shared"));
}

Napi::Value runningAgent(const Napi::CallbackInfo& call) {
  const std::lock_guard lock(sharedMutex);
  return *sharedText ? Napi::String::New(call.Env(), **sharedText) : call.Env().Undefined();
}

void joinAgent(const Napi::CallbackInfo& call) {
  IsolateThread::attach(v8::Isolate::GetCurrent(), toText(call[0]), false);
}

void guardSignals(const Napi::CallbackInfo&) {
  guardHeapshotSignal();
  guardFatalSignals();
  guardCrashSignals();
}

}  // namespace

void exportAgent(Napi::Object exports) {
  exportFunction<setMessages>(exports, "setMessages");
  exportFunction<sendMessage>(exports, "message");
  exportFunction<sendWarning>(exports, "warn");
  exportFunction<assignSetting>(exports, "assignSetting");
  exportFunction<openLog>(exports, "openLog");
  exportFunction<startAgent>(exports, "startAgent");
  exportFunction<runningAgent>(exports, "runningAgent");
  exportFunction<joinAgent>(exports, "joinAgent");
  exportFunction<guardSignals>(exports, "guardSignals");
}

}  // namespace monoprof
