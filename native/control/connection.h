// One client. Its commands run one at a time, and the next is read only when the last answer has gone out. So
// answers come in order, and a client that does not read holds up only itself. Agent thread only.
#pragma once
#include "native/control/commands.h"
#include "native/control/line_reader.h"
#include "native/core/event_loop.h"
#include "native/posix/descriptor.h"

namespace monoprof {

class Connection {
 public:
  explicit Connection(Descriptor socket);
  Connection(const Connection&) = delete;
  ~Connection();

  // Sends the error, and takes no more commands.
  void refuse(std::string reason);

  // Does all that can be done without waiting. False once the connection is over.
  bool advance();

  // Sends what it can of the last answer, because the program is ending.
  void finish();

  bool isClosing() const { return isClosing_; }

 private:
  void receive();
  void collectAnswer();
  void transmit();
  void startNext();

  Descriptor socket_;
  EventLoop::Id watch_;
  LineReader reader_;
  std::shared_ptr<AnswerSlot> awaited_;
  std::string output_;
  bool hasInputEnded_ = false;
  bool isClosing_ = false;
  // When to give up on a client that neither reads nor leaves. 0 while nothing is asked of it.
  Micros deadline_ = 0;
};

}  // namespace monoprof
