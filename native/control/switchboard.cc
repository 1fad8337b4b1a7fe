#include "native/control/switchboard.h"

#include "native/control/server.h"
#include "native/control/words.h"
#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

Setting startsDisabled("start-disabled");
Setting durationMs("duration");

constexpr Micros kFlushPatience = 5 * kSecond;
constexpr Micros kFlushPoll = 2 * kMillisecond;
// When recording stops, each JavaScript thread hands over what it has gathered. The end of the log gives them all
// a moment for that, and waits longer for one that is blocked.
constexpr Micros kHandOverTime = 200 * kMillisecond;
constexpr Micros kHandOverPatience = 3 * kSecond;

Immortal<ProgramFacts> facts;

std::mutex optionsMutex;
Immortal<std::optional<OptionTable>> changedOptions;
Immortal<std::vector<SettingsListener>> listeners;

std::string jsonOrNull(const std::string& text) { return text.empty() ? "null" : jsonString(text); }

}  // namespace

ProgramFacts& programFacts() { return *facts; }

void describeLog(std::string path, OptionTable options) {
  const std::lock_guard lock(optionsMutex);
  facts->logPath = std::move(path);
  facts->options = std::move(options);
  changedOptions->reset();
}

OptionTable currentOptions() {
  const std::lock_guard lock(optionsMutex);
  return changedOptions->value_or(facts->options);
}

void addSettingsListener(SettingsListener listener) {
  const std::lock_guard lock(optionsMutex);
  std::erase_if(*listeners, [](const SettingsListener& other) { return other.hasEnded(); });
  listeners->push_back(std::move(listener));
}

Switchboard::Switchboard(Recorder& recorder) : recorder_(recorder) {
  addLogCommand("enable", "", "Start or resume recording", &Switchboard::enable);
  addLogCommand("disable", "", "Pause recording", &Switchboard::disable);
  addLogCommand("set", " OPTIONS", "Change events or rates, as in: set sample=1000,nogc", &Switchboard::set);
  addLogCommand("stop", "", "Complete the log; the program goes on", &Switchboard::stop);
  addLogCommand("flush", "", "Write out what has been recorded", &Switchboard::flush);
  addCommand({{"status"},
              "",
              "Show the program, its log and what is recorded",
              [this](Recorder&, const std::string&, Reply reply) { reply.ok("", status()); }});
  logStarted();
}

void Switchboard::logStarted() {
  eventLoop().cancel(durationTimer_);
  hasDurationStarted_ = isOver_ = false;
  lastSwitch_.reset();
  isRecording = !startsDisabled;
  if (startsDisabled) {
    note("start-disabled", 0);
  } else {
    startDuration();
  }
}

void Switchboard::addLogCommand(std::string name, std::string argument, std::string help, Action action) {
  addCommand({{name}, argument, help, [this, action](Recorder&, const std::string& given, Reply reply) {
                if (isOver_) return reply.error("the log has ended; monoprof attach starts another");
                if (!recorder_.log.isOpen())
                  return reply.error("there is no log: the program runs without --profile=log");
                (this->*action)(given, reply);
              }});
}

void Switchboard::enable(const std::string&, Reply reply) {
  switchRecording(true, "enable");
  startDuration();
  reply.ok("recording");
}

void Switchboard::disable(const std::string&, Reply reply) {
  switchRecording(false, "disable");
  reply.ok("disabled");
}

void Switchboard::set(const std::string& list, Reply reply) {
  if (list.empty()) return reply.error("\"set\" needs options, as in: set sample=1000,nogc");
  OptionTable options = currentOptions();
  if (const std::optional<std::string> problem = options.apply(list)) return reply.error(*problem);
  for (const EventOption& event : options.events) Setting::assign(event.name, event.value);
  {
    const std::lock_guard lock(optionsMutex);
    *changedOptions = options;
  }
  note("set", now());
  recorder_.settingsChanged();
  reply.ok(options.spelled(),
           isRecording ? std::vector<std::string>{} : std::vector<std::string>{"Nothing is recorded until: enable"});
}

void Switchboard::stop(const std::string&, Reply reply) { endLog("stop", reply); }

void Switchboard::flush(const std::string&, Reply reply) {
  const uint64_t before = recorder_.log.sink().acceptedBytes();
  agent().flush();
  const uint64_t after = recorder_.log.sink().acceptedBytes();
  // A block that the sink had no room for is never written.
  awaitWritten(after, after == before ? 0 : now() + kFlushPatience, reply);
}

void Switchboard::awaitWritten(uint64_t bytes, Micros deadline, Reply reply) {
  const Sink& sink = recorder_.log.sink();
  if (sink.hasFailed()) return reply.error("the log can no longer be written");
  if (deadline != 0 && sink.writtenBytes() >= bytes) return reply.ok(facts->logPath);
  if (now() >= deadline) return reply.error("the log's output does not take what is written to it");
  eventLoop().after(kFlushPoll, [=, this] { awaitWritten(bytes, deadline, reply); });
}

std::vector<std::string> Switchboard::status() const {
  const LogWriter& log = recorder_.log;
  const char* state = isRecording ? "recording" : "disabled";
  if (!log.isOpen()) state = isOver_ ? "ended" : "no-log";
  if (log.sink().hasFailed()) state = "failed";
  const OptionTable options = currentOptions();
  return {
      "pid: " + std::to_string(getpid()),
      "parentPid: " + std::to_string(getppid()),
      "argv: " + jsonArray(facts->argv),
      "cwd: " + jsonString(facts->cwd),
      "nodeVersion: " + jsonString(facts->nodeVersion),
      "agentVersion: " + jsonString(facts->agentVersion),
      "runId: " + jsonString(facts->runId),
      "uptimeMs: " + std::to_string(log.timeOf(now()) / kMillisecond),
      "state: " + jsonString(state),
      "log: " + jsonOrNull(facts->logPath),
      "events: " + jsonArray(options.namesOn()),
      "options: " + jsonString(options.spelled()),
      "port: " + jsonOrNull(serverSettings().port.address),
  };
}

void Switchboard::switchRecording(bool isOn, std::string_view cause) {
  if (isRecording.exchange(isOn) == isOn) return;
  note(cause, now());
  recorder_.settingsChanged();
}

void Switchboard::note(std::string_view cause, Micros moment) {
  const OptionTable options = currentOptions();
  Message record;
  record.number(pb::Switch::kTimeMicros, recorder_.log.timeOf(moment))
      .text(pb::Switch::kCause, cause)
      .number(pb::Switch::kRecording, isRecording.load())
      .number(pb::Switch::kSampleHz, options.valueOf("sample") + options.valueOf("sample-real"));
  for (const std::string& name : options.namesOn()) record.text(pb::Switch::kEvents, name);
  recorder_.log.add(pb::Block::kSwitches, record);
  lastSwitch_ = record;
  notedSegment_ = recorder_.log.segment();
}

void Switchboard::settingsChanged() {
  const std::lock_guard lock(optionsMutex);
  for (const SettingsListener& listener : *listeners) listener.notify();
}

void Switchboard::beforeJournal() {
  if (!lastSwitch_ || std::exchange(notedSegment_, recorder_.log.segment()) == recorder_.log.segment()) return;
  recorder_.log.add(pb::Block::kSwitches, *lastSwitch_);
}

void Switchboard::startDuration() {
  if (!durationMs || std::exchange(hasDurationStarted_, true)) return;
  durationTimer_ = eventLoop().after(durationMs.get() * kMillisecond, [this] { endLog("duration", std::nullopt); });
}

void Switchboard::endLog(std::string_view cause, std::optional<Reply> reply) {
  eventLoop().cancel(durationTimer_);
  isOver_ = true;
  isRecording = false;
  note(cause, now());
  recorder_.settingsChanged();
  // Interrupts run in order, so a thread lets go of this once it has heard of the change, or has ended.
  const auto unheard = std::make_shared<bool>();
  for (const auto& [id, thread] : recorder_.threads.all()) {
    if (thread.js) thread.js->interrupt([unheard] {});
  }
  endLogWhenHeard(unheard, now() + kHandOverPatience, reply);
}

void Switchboard::endLogWhenHeard(std::weak_ptr<void> unheard, Micros deadline, std::optional<Reply> reply) {
  eventLoop().after(kHandOverTime, [=, this] {
    if (!unheard.expired() && now() < deadline) return endLogWhenHeard(unheard, deadline, reply);
    // As a task, it comes after all that has been handed over.
    agent().journal().post([this, reply](Recorder&) {
      // A log that had failed may have been replaced meanwhile.
      if (isOver_) agent().endLog();
      if (!reply) return;
      if (recorder_.log.sink().hasFailed()) return reply->error("the log could not be written to its end");
      reply->ok(facts->logPath);
    });
  });
}

}  // namespace monoprof
