// Lets JavaScript answer control commands, and hear of changed settings.
#include <map>

#include "native/binding/js_callback.h"
#include "native/binding/values.h"
#include "native/control/switchboard.h"
#include "native/core/agent.h"
#include "native/core/event_loop.h"
#include "native/core/setting.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// How long a thread may take to come to a turn of its event loop. Once it has begun, it has all the time it needs.
constexpr Micros kTurnPatience = 3 * kSecond;

using Callbacks = std::vector<std::shared_ptr<JsCallback>>;

// One command on its way through the threads that answer it. Agent thread only.
struct Round {
  std::string argument;
  Reply reply;
  std::shared_ptr<JsCallback> first;
  size_t othersLeft;
  std::vector<std::string> lines;
};

// Agent thread only. A command's first handler is that of the thread that started the agent.
Immortal<std::map<std::string, Callbacks>> handlersByCommand;

std::mutex awaitedMutex;
Immortal<std::map<int64_t, std::function<void(Answer)>>> awaitedByTicket;

void settle(int64_t ticket, Answer answer) {
  const std::lock_guard lock(awaitedMutex);
  const auto awaited = awaitedByTicket->extract(ticket);
  if (!awaited) return;
  agent().journal().post([receiver = awaited.mapped(), answer](Recorder&) { receiver(answer); });
  agent().wake();
}

// Gives up on a thread that never begins, or that ends before it has answered.
void watchOver(int64_t ticket, std::shared_ptr<JsCallback> handler, std::shared_ptr<std::atomic<bool>> isTaken) {
  eventLoop().after(kTurnPatience, [=] {
    if (handler->hasEnded()) return settle(ticket, {false, "the thread has ended"});
    if (!isTaken->exchange(true)) {
      return settle(ticket, {false, "JavaScript is busy, and has not come back to its event loop (see where: stacks)"});
    }
    const std::lock_guard lock(awaitedMutex);
    if (awaitedByTicket->contains(ticket)) watchOver(ticket, handler, isTaken);
  });
}

// `receiver` runs once, on the agent thread.
void ask(std::shared_ptr<JsCallback> handler, std::string argument, std::function<void(Answer)> receiver) {
  static int64_t lastTicket = 0;
  const int64_t ticket = ++lastTicket;
  {
    const std::lock_guard lock(awaitedMutex);
    (*awaitedByTicket)[ticket] = std::move(receiver);
  }
  const auto isTaken = std::make_shared<std::atomic<bool>>(false);
  const bool isPosted = handler->post([=](Napi::Function function) {
    if (isTaken->exchange(true)) return;
    callIfPossible(function, {Napi::String::New(function.Env(), argument), Napi::Number::New(function.Env(), ticket)});
  });
  if (!isPosted) return settle(ticket, {false, "the thread has ended"});
  watchOver(ticket, handler, isTaken);
}

void askFirst(std::shared_ptr<Round> round) {
  ask(round->first, round->argument, [round](Answer answer) {
    answer.lines.insert(answer.lines.begin(), round->lines.begin(), round->lines.end());
    round->reply.send(std::move(answer));
  });
}

void askAll(Callbacks& handlers, const std::string& argument, Reply reply) {
  const auto round = std::make_shared<Round>(Round{argument, reply, handlers[0], handlers.size() - 1});
  if (round->othersLeft == 0) return askFirst(round);
  for (size_t index = 1; index < handlers.size(); index++) {
    ask(handlers[index], argument, [round](Answer answer) {
      round->lines.insert(round->lines.end(), answer.lines.begin(), answer.lines.end());
      if (!answer.isOk) round->lines.push_back("A worker was left out: " + answer.text);
      if (--round->othersLeft == 0) askFirst(round);
    });
  }
}

void dropEnded(Callbacks& callbacks, size_t from) {
  const auto hasEnded = [](const auto& callback) { return callback->hasEnded(); };
  callbacks.erase(std::remove_if(callbacks.begin() + from, callbacks.end(), hasEnded), callbacks.end());
}

void addJsCommand(const Napi::CallbackInfo& call) {
  const auto declared = call[0].As<Napi::Object>();
  const std::string name = toText(declared.Get("name"));
  agent().journal().post([name, handler = JsCallback::of(call[1].As<Napi::Function>())](Recorder&) {
    Callbacks& handlers = (*handlersByCommand)[name];
    handlers.push_back(handler);
    dropEnded(handlers, 1);
  });
  addCommand({{name},
              toText(declared.Get("argument")),
              toText(declared.Get("help")),
              [name](Recorder&, const std::string& argument, Reply reply) {
                Callbacks& handlers = (*handlersByCommand)[name];
                if (handlers.empty()) return reply.error("the program is still starting");
                dropEnded(handlers, 1);
                askAll(handlers, argument, reply);
              }});
}

void answerCommand(const Napi::CallbackInfo& call) {
  settle(toInteger(call[0]), {call[1].ToBoolean(), toText(call[2]), toTexts(call[3])});
}

void onSettingsChanged(const Napi::CallbackInfo& call) {
  const auto callback = JsCallback::of(call[0].As<Napi::Function>());
  addSettingsListener({[callback] { callback->post([](Napi::Function function) { callIfPossible(function, {}); }); },
                       [callback] { return callback->hasEnded(); }});
}

Napi::Value eventSetting(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), isRecording ? currentOptions().valueOf(toText(call[0])) : 0);
}

}  // namespace

void exportJsCommands(Napi::Object exports) {
  exportFunction<addJsCommand>(exports, "addCommand");
  exportFunction<answerCommand>(exports, "answerCommand");
  exportFunction<onSettingsChanged>(exports, "onSettingsChanged");
  exportFunction<eventSetting>(exports, "eventSetting");
}

}  // namespace monoprof
