#include "native/core/subscriptions.h"

#include <atomic>
#include <map>
#include <mutex>
#include <utility>

#include "native/posix/immortal.h"

namespace monoprof {
namespace {

// A large application loads some thousand modules before its event loop first turns.
constexpr size_t kMaxWaiting = 16384;

struct Mailbox {
  unsigned topics = 0;
  std::function<bool()> notify;
  Mail mail;
};

std::atomic<unsigned> allTopics = 0;
std::mutex mailMutex;
Immortal<std::map<pid_t, Mailbox>> mailboxes;

unsigned bitOf(Topic topic) { return 1u << static_cast<int>(topic); }

}  // namespace

bool hasSubscribers(Topic topic) { return allTopics.load(std::memory_order_relaxed) & bitOf(topic); }

void publish(pid_t thread, Publication event) {
  if (!hasSubscribers(event.topic)) return;
  const std::lock_guard lock(mailMutex);
  const auto found = mailboxes->find(thread);
  if (found == mailboxes->end() || !(found->second.topics & bitOf(event.topic))) return;
  Mail& mail = found->second.mail;
  if (mail.events.size() >= kMaxWaiting) return void(mail.dropped++);
  mail.events.push_back(std::move(event));
  if (mail.events.size() == 1) found->second.notify();
}

void subscribe(pid_t thread, Topic topic, std::function<bool()> notify) {
  const std::lock_guard lock(mailMutex);
  std::erase_if(*mailboxes, [](const auto& other) { return !other.second.notify(); });
  Mailbox& mailbox = (*mailboxes)[thread];
  mailbox.topics |= bitOf(topic);
  mailbox.notify = std::move(notify);
  allTopics |= bitOf(topic);
}

Mail takeMail(pid_t thread) {
  const std::lock_guard lock(mailMutex);
  const auto found = mailboxes->find(thread);
  return found == mailboxes->end() ? Mail{} : std::exchange(found->second.mail, {});
}

}  // namespace monoprof
