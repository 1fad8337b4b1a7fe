#include "native/heapshot/commands.h"

#include <algorithm>
#include <charconv>

#include "native/control/commands.h"
#include "native/heapshot/triggers.h"

namespace monoprof {
namespace {

// Gathers the shots of one command. The first heap's outcome is the answer, and the others' are its payload.
struct Gathering {
  size_t awaited;
  Answer answer;
};

bool matches(Heap& heap, const std::string& wanted) {
  return wanted.empty() || wanted == "all" || wanted == heap.name() || wanted == std::to_string(heap.thread);
}

void shoot(Recorder&, const std::string& wanted, Reply reply) {
  std::vector<std::shared_ptr<Heap>> heaps = heapshots().heaps();
  std::string names;
  for (const auto& heap : heaps) names += (names.empty() ? "" : ", ") + heap->name();
  if (heaps.empty()) return reply.error("no heapshot was taken: the program is ending");
  std::erase_if(heaps, [&](const auto& heap) { return !matches(*heap, wanted); });
  if (heaps.empty()) return reply.error("no JavaScript thread is called \"" + wanted + "\" (threads: " + names + ")");

  const auto gathering = std::make_shared<Gathering>(Gathering{heaps.size(), {}});
  for (const auto& heap : heaps) {
    const auto receive = [=, name = heap->name(), isFirst = heap == heaps.front()](const std::string& path,
                                                                                   const std::string& error) {
      Answer& answer = gathering->answer;
      const std::string outcome = error.empty() ? path : "no heapshot: " + error;
      if (isFirst) answer = {error.empty(), outcome, answer.lines};
      if (!isFirst) answer.lines.push_back(name + ": " + outcome);
      if (--gathering->awaited == 0) reply.send(answer);
    };
    heapshots().request(heap, pb::HeapshotTrigger::kCommand, receive);
  }
}

void count(Recorder&, const std::string& argument, Reply reply) {
  uint32_t number = 0;
  const char* end = argument.data() + argument.size();
  const auto parsed = std::from_chars(argument.data(), end, number);
  const bool isAll = argument == "all";
  if (!isAll && argument != "none" && (parsed.ec != std::errc() || parsed.ptr != end)) {
    return reply.error("heap-snapshot-counter=" + argument + ": expected all, none or a number of collections");
  }
  shootAtNextCollections(isAll ? kEveryCollection : number);
  reply.ok();
}

}  // namespace

void addHeapshotCommands() {
  addCommand({{"heapshot", "heap-snapshot"},
              " [THREAD]",
              "Write a heap snapshot of every JavaScript thread, or of one, and answer with the file",
              shoot});
  addCommand(
      {{"heap-snapshot-counter"}, "=all|none|N", "Take a heapshot at each of the next major collections", count});
}

}  // namespace monoprof
