// Brings events to the custom profilers of the JavaScript thread that they concern, whether or not there is a log.
#pragma once
#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

#include "native/posix/clock.h"

namespace monoprof {

// In the order of TOPICS in native/library.ts.
enum class Topic { kModule, kGc, kStall, kMark };

// All of these may be called on any thread, also within a collection.

// Whether some thread has subscribed. Ask before building an event.
bool hasSubscribers(Topic topic);

struct Publication {
  Topic topic;
  Micros moment;
  std::string text;
  std::vector<uint64_t> numbers;
};
void publish(pid_t thread, Publication event);

// `notify` is called when the thread's mailbox stops being empty. It returns false once the thread has ended.
void subscribe(pid_t thread, Topic topic, std::function<bool()> notify);

struct Mail {
  std::vector<Publication> events;
  // They found the mailbox full.
  size_t dropped = 0;
};
Mail takeMail(pid_t thread);

}  // namespace monoprof
