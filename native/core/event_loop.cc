#include "native/core/event_loop.h"

#include <poll.h>

#include <algorithm>
#include <vector>

#include "native/posix/immortal.h"

namespace monoprof {
namespace {

Immortal<EventLoop> theLoop;

}  // namespace

EventLoop& eventLoop() { return *theLoop; }

EventLoop::Id EventLoop::watch(int fd, short events, std::function<void()> onReady) {
  watches_[++lastId_] = {fd, events, std::move(onReady)};
  return lastId_;
}

void EventLoop::setEvents(Id watch, short events) {
  if (const auto entry = watches_.find(watch); entry != watches_.end()) entry->second.events = events;
}

EventLoop::Id EventLoop::after(Micros delay, std::function<void()> onDue) {
  timers_[++lastId_] = {now() + delay, std::move(onDue)};
  return lastId_;
}

void EventLoop::cancel(Id id) {
  watches_.erase(id);
  timers_.erase(id);
}

void EventLoop::runOnce(Micros deadline) {
  std::vector<pollfd> polled;
  std::vector<Id> ids;
  for (const auto& [id, watch] : watches_) {
    if (watch.events == 0) continue;
    polled.push_back({watch.fd, watch.events, 0});
    ids.push_back(id);
  }
  for (const auto& [id, timer] : timers_) deadline = std::min(deadline, timer.due);
  const timespec timeout = toTimespec(elapsed(now(), deadline));
  // It fails when memory is short, or the program has lowered its limit on descriptors. That must not spin.
  if (ppoll(polled.data(), polled.size(), &timeout, nullptr) < 0) sleepFor(kMillisecond);

  for (size_t index = 0; index < ids.size(); index++) {
    const auto entry = watches_.find(ids[index]);
    if (polled[index].revents == 0 || entry == watches_.end()) continue;
    const std::function<void()> onReady = entry->second.onReady;
    // The program has closed a descriptor that was not its own.
    if (polled[index].revents & POLLNVAL) watches_.erase(entry);
    onReady();
  }
  runDueTimers();
}

void EventLoop::runDueTimers() {
  std::vector<Id> due;
  for (const auto& [id, timer] : timers_) {
    if (timer.due <= now()) due.push_back(id);
  }
  for (const Id id : due) {
    if (const auto timer = timers_.extract(id)) timer.mapped().onDue();
  }
}

}  // namespace monoprof
