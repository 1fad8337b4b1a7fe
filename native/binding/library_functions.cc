// The calls that native/library.ts declares.
#include "native/binding/js_callback.h"
#include "native/binding/values.h"
#include "native/control/commands.h"
#include "native/core/agent.h"
#include "native/core/subscriptions.h"
#include "native/events/counters.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

constexpr Micros kAnswerPatience = 2 * kSecond;
constexpr Micros kAnswerPoll = 50;

void mark(const Napi::CallbackInfo& call) {
  const std::string name = toText(call[0]);
  const pid_t thread = currentThreadId();
  const Micros moment = now();
  publish(thread, {Topic::kMark, moment, name});
  if (!isRecording) return;
  agent().journal().offer([=, source = toText(call[1])](Recorder& recorder) {
    Message record;
    record.number(pb::Mark::kThread, thread)
        .number(pb::Mark::kTimeMicros, recorder.log.timeOf(moment))
        .text(pb::Mark::kName, name);
    if (!source.empty()) record.text(pb::Mark::kSource, source);
    recorder.log.add(pb::Block::kMarks, record);
  });
}

void count(const Napi::CallbackInfo& call) {
  if (!isRecording) return;
  const Reading reading{toText(call[0]), toText(call[1]), static_cast<pb::CounterUnit>(toInteger(call[2])),
                        call[3].As<Napi::Number>().DoubleValue()};
  agent().journal().offer([reading, thread = currentThreadId(), moment = now()](Recorder&) {
    Counters::instance().log().write(thread, moment, {reading});
  });
}

Napi::Value control(const Napi::CallbackInfo& call) {
  const auto slot = std::make_shared<AnswerSlot>();
  runCommand(toText(call[0]), Reply(slot));
  std::optional<Answer> answer;
  for (const Micros deadline = now() + kAnswerPatience; !(answer = slot->take()); sleepFor(kAnswerPoll)) {
    if (now() > deadline) slot->fill({false, "the agent does not answer", {}});
  }
  Napi::Array lines = Napi::Array::New(call.Env());
  for (const std::string& line : answer->lines) lines.Set(lines.Length(), line);
  Napi::Object result = Napi::Object::New(call.Env());
  result.Set("isOk", answer->isOk);
  result.Set("text", answer->text);
  result.Set("lines", lines);
  return result;
}

void subscribeThread(const Napi::CallbackInfo& call) {
  const auto callback = JsCallback::of(call[1].As<Napi::Function>());
  subscribe(currentThreadId(), static_cast<Topic>(toInteger(call[0])),
            [callback] { return callback->post([](Napi::Function function) { callIfPossible(function, {}); }); });
}

Napi::Value takeEvents(const Napi::CallbackInfo& call) {
  const Mail mail = takeMail(currentThreadId());
  const Micros moment = now();
  Napi::Array events = Napi::Array::New(call.Env());
  for (const Publication& event : mail.events) {
    Napi::Array parts = Napi::Array::New(call.Env());
    parts.Set(0u, static_cast<int>(event.topic));
    parts.Set(1u, elapsed(event.moment, moment) / static_cast<double>(kMillisecond));
    parts.Set(2u, event.text);
    for (const uint64_t number : event.numbers) parts.Set(parts.Length(), number);
    events.Set(events.Length(), parts);
  }
  Napi::Object result = Napi::Object::New(call.Env());
  result.Set("events", events);
  result.Set("dropped", mail.dropped);
  return result;
}

Napi::Value libraryFunctions(const Napi::CallbackInfo& call) {
  Napi::Object functions = Napi::Object::New(call.Env());
  exportFunction<mark>(functions, "mark");
  exportFunction<count>(functions, "count");
  exportFunction<control>(functions, "control");
  exportFunction<subscribeThread>(functions, "subscribe");
  exportFunction<takeEvents>(functions, "takeEvents");
  return functions;
}

}  // namespace

void exportLibrary(Napi::Object exports) { exportFunction<libraryFunctions>(exports, "libraryFunctions"); }

}  // namespace monoprof
