#include "native/control/commands.h"

#include <algorithm>
#include <map>

#include "native/control/words.h"
#include "native/core/agent.h"
#include "native/posix/immortal.h"

namespace monoprof {
namespace {

constexpr char kQuit[] = "quit";

std::vector<ControlCommand> allCommands();

std::vector<std::string> helpLines() {
  std::vector<std::pair<std::string, std::string>> rows;
  for (const ControlCommand& command : allCommands()) {
    std::string help = command.help;
    for (size_t index = 1; index < command.names.size(); index++) help += " (also: " + command.names[index] + ")";
    rows.emplace_back(command.names[0] + command.argument, help);
  }
  std::ranges::sort(rows);
  size_t width = 0;
  for (const auto& [spelling, help] : rows) width = std::max(width, spelling.size());
  std::vector<std::string> lines;
  for (const auto& [spelling, help] : rows)
    lines.push_back(spelling + std::string(width + 2 - spelling.size(), ' ') + help);
  return lines;
}

struct Registry {
  std::mutex mutex;
  std::map<std::string, ControlCommand> commands;
};
Immortal<Registry> registry;

std::vector<ControlCommand> allCommands() {
  std::vector<ControlCommand> commands = {
      {{"help"},
       "",
       "List the commands",
       [](Recorder&, const std::string&, Reply reply) { reply.ok("", helpLines()); }},
      {{kQuit},
       "",
       "Close this connection; the program goes on",
       [](Recorder&, const std::string&, Reply reply) { reply.ok(); }},
  };
  const std::lock_guard lock(registry->mutex);
  for (const auto& [name, command] : registry->commands) commands.push_back(command);
  return commands;
}

void dispatch(Recorder& recorder, std::string_view line, const Reply& reply) {
  const size_t nameEnd = std::min(line.size(), line.find_first_of(" \t="));
  const std::string name(line.substr(0, nameEnd));
  std::string_view argument = trimmed(line.substr(nameEnd));
  if (argument.starts_with('=')) argument = trimmed(argument.substr(1));

  std::vector<std::string> known;
  for (const ControlCommand& command : allCommands()) {
    known.insert(known.end(), command.names.begin(), command.names.end());
    if (std::ranges::find(command.names, name) == command.names.end()) continue;
    if (command.argument.empty() && !argument.empty()) return reply.error(quoted(name) + " takes no argument");
    return command.run(recorder, std::string(argument), reply);
  }
  reply.error("unknown command " + quoted(name) + "." + didYouMean(name, known) + " (all commands: help)");
}

}  // namespace

void AnswerSlot::fill(Answer answer) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(isFilled_, true)) return;
  answer_ = std::move(answer);
  agent().wake();
}

std::optional<Answer> AnswerSlot::take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(answer_, std::nullopt);
}

Reply::Reply(std::shared_ptr<AnswerSlot> slot)
    : slot_(slot.get(), [slot](AnswerSlot*) { slot->fill({false, "the thread that was to do it has ended", {}}); }) {}

void addCommand(ControlCommand command) {
  const std::lock_guard lock(registry->mutex);
  const std::string name = command.names[0];
  registry->commands[name] = std::move(command);
}

void runCommand(std::string_view line, Reply reply) {
  agent().journal().post(
      [line = lowerCase(trimmed(line)), reply](Recorder& recorder) { dispatch(recorder, line, reply); });
  agent().wake();
}

bool isQuit(std::string_view line) { return lowerCase(trimmed(line)) == kQuit; }

}  // namespace monoprof
