#include "native/core/rest.h"

#include "native/core/setting.h"
#include "native/core/subscriptions.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

// These follow the program's code without a log.
Setting writesPerfMap("jitmap");
Setting printsTotals("stats");

// A stack dump has the code listed again, and needs it only for a moment.
constexpr Micros kAwakeTime = 5 * kSecond;

}  // namespace

void Rest::logStarted() {
  isResting = false;
  laterLogs++;
  remindAt_ = 0;
  for (auto& [id, thread] : recorder_.threads.all()) {
    if (thread.js) thread.js->isOlderCodeKnown = false;
  }
}

void Rest::logEnded() {
  if (writesPerfMap || printsTotals || hasSubscribers(Topic::kModule) || wantsMessage(Level::kInfo, "asm")) return;
  isResting = true;
  recorder_.settingsChanged();
}

void Rest::codeAdded(const NewCode&) {
  if (isResting && remindAt_ == 0) remindAt_ = now() + kAwakeTime;
}

void Rest::tick(Micros moment) {
  if (remindAt_ == 0 || moment < remindAt_) return;
  remindAt_ = 0;
  recorder_.settingsChanged();
}

}  // namespace monoprof
