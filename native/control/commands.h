// The commands of the control protocol, and the way to add one. docs/control.md describes the protocol.
#pragma once
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace monoprof {

struct Recorder;

// Any text may stand in it: it is made safe on its way out.
struct Answer {
  bool isOk;
  // What follows OK or ERROR.
  std::string text;
  // The payload before that line.
  std::vector<std::string> lines;
};

// Where the answer to one command arrives. Any thread.
class AnswerSlot {
 public:
  // Only the first call counts. It wakes the agent thread.
  void fill(Answer answer);
  std::optional<Answer> take();

 private:
  std::mutex mutex_;
  bool isFilled_ = false;
  std::optional<Answer> answer_;
};

// Answers one command, at once or later, from any thread, whether or not the client is still there. Only the first
// answer counts. If the last copy goes without one, the client gets an ERROR. Its next command waits until then.
class Reply {
 public:
  explicit Reply(std::shared_ptr<AnswerSlot> slot);

  void ok(std::string text = "", std::vector<std::string> lines = {}) const {
    send({true, std::move(text), std::move(lines)});
  }
  void error(std::string text) const { send({false, std::move(text), {}}); }
  void send(Answer answer) const { slot_->fill(std::move(answer)); }

 private:
  std::shared_ptr<AnswerSlot> slot_;
};

struct ControlCommand {
  // In lower case. Those after the first are other spellings.
  std::vector<std::string> names;
  // What `help` shows after the name, as in " OPTIONS" or "=N". Empty if the command takes no argument.
  std::string argument;
  std::string help;
  // Runs as a task of the journal. `argument` is what followed a space or "=", trimmed and in lower case.
  std::function<void(Recorder& recorder, const std::string& argument, Reply reply)> run;
};

// Any thread, at any time; a Collector's constructor is a good place. It replaces a command of the same first name.
void addCommand(ControlCommand command);

// Has the agent thread run one line of the protocol. Any thread.
void runCommand(std::string_view line, Reply reply);

// Whether the line is `quit`, after whose answer the connection ends.
bool isQuit(std::string_view line);

}  // namespace monoprof
