// What the agent thread waits for between its ticks: descriptors and deadlines. Agent thread only.
#pragma once
#include <functional>
#include <map>

#include "native/posix/clock.h"

namespace monoprof {

// A callback may add and cancel anything, itself included. The journal is emptied after each round of them.
class EventLoop {
 public:
  // Never 0, and never used twice.
  using Id = uint64_t;

  // Calls `onReady` whenever poll reports one of `events`, an error or a hang-up. Cancel it before closing `fd`.
  Id watch(int fd, short events, std::function<void()> onReady);
  // With no events the watch rests, and does not hear of hang-ups either.
  void setEvents(Id watch, short events);

  // Calls `onDue` once.
  Id after(Micros delay, std::function<void()> onDue);

  // Does nothing for 0, or for a timer that has fired.
  void cancel(Id id);

  // Waits until something is ready or due, or until `deadline`, and runs one round of callbacks.
  void runOnce(Micros deadline);

 private:
  struct Watch {
    int fd;
    short events;
    std::function<void()> onReady;
  };
  struct Timer {
    Micros due;
    std::function<void()> onDue;
  };

  void runDueTimers();

  Id lastId_ = 0;
  std::map<Id, Watch> watches_;
  std::map<Id, Timer> timers_;
};

EventLoop& eventLoop();

}  // namespace monoprof
