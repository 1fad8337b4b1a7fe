// The calls that set up the command server and SIGQUIT.
#include "native/binding/values.h"
#include "native/control/quit_signal.h"
#include "native/control/server.h"
#include "native/control/switchboard.h"
#include "native/core/agent.h"

namespace monoprof {
namespace {

EventOption toEventOption(Napi::Object event) {
  EventOption option{toText(event.Get("name")), toInteger(event.Get("value")), toInteger(event.Get("bare"))};
  option.replaces = toText(event.Get("replaces"));
  if (const Napi::Value members = event.Get("members"); members.IsArray()) option.members = toTexts(members);
  if (!event.Get("range").IsObject()) return option;
  const auto range = event.Get("range").As<Napi::Object>();
  option.range = {toInteger(range.Get("least")), toInteger(range.Get("most"))};
  for (const auto& [key, numbers] : {std::pair{"units", &option.range->units}, {"words", &option.range->words}}) {
    if (!range.Get(key).IsObject()) continue;
    const auto table = range.Get(key).As<Napi::Object>();
    for (const std::string& name : toTexts(table.GetPropertyNames())) (*numbers)[name] = toInteger(table.Get(name));
  }
  return option;
}

void describeProgram(const Napi::CallbackInfo& call) {
  const auto program = call[0].As<Napi::Object>();
  ProgramFacts& facts = programFacts();
  facts.argv = toTexts(program.Get("argv"));
  facts.cwd = toText(program.Get("cwd"));
  facts.runId = toText(program.Get("runId"));
  facts.nodeVersion = toText(program.Get("nodeVersion"));
  facts.agentVersion = toText(program.Get("agentVersion"));
  serverSettings().folder = toText(call[1]);
}

void describeNextLog(const Napi::CallbackInfo& call) {
  const auto log = call[0].As<Napi::Object>();
  OptionTable options;
  options.fixed = toTexts(log.Get("fixed"));
  const auto events = log.Get("events").As<Napi::Array>();
  for (uint32_t index = 0; index < events.Length(); index++) {
    options.events.push_back(toEventOption(events.Get(index).As<Napi::Object>()));
  }
  const std::string path = toText(log.Get("path"));
  if (!agent().runsHere()) return describeLog(path, options);
  agent().journal().post([path, options](Recorder&) { describeLog(path, options); });
}

Endpoint bindPort(Napi::Object port) {
  const std::string kind = toText(port.Get("kind"));
  if (kind == "tcp") return bindLoopback(static_cast<uint16_t>(toInteger(port.Get("number"))));
  return kind == "path" ? bindPath(toText(port.Get("path")))
                        : adoptInherited(static_cast<int>(toInteger(port.Get("fd"))));
}

void checkPort(const Napi::CallbackInfo& call) {
  Endpoint endpoint = bindPort(call[0].As<Napi::Object>());
  if (!endpoint.socket) throwError(call.Env(), errno);
  endpoint.close();
}

Napi::Value openPort(const Napi::CallbackInfo& call) {
  Endpoint endpoint = bindPort(call[0].As<Napi::Object>());
  if (!endpoint.socket || !endpoint.listen()) return throwError(call.Env(), errno);
  serverSettings().port = std::move(endpoint);
  return Napi::String::New(call.Env(), serverSettings().port.address);
}

void catchQuit(const Napi::CallbackInfo&) { catchQuitSignal(); }

}  // namespace

void exportControl(Napi::Object exports) {
  exportFunction<describeProgram>(exports, "describeProgram");
  exportFunction<describeNextLog>(exports, "describeLog");
  exportFunction<checkPort>(exports, "checkPort");
  exportFunction<openPort>(exports, "openPort");
  exportFunction<catchQuit>(exports, "catchQuitSignal");
}

}  // namespace monoprof
