// The command server. It lives on the agent thread, so it answers while JavaScript is stuck, and Node's event
// loop knows nothing of it, so it never keeps the program alive.
#pragma once
#include <list>

#include "native/control/connection.h"
#include "native/control/endpoint.h"
#include "native/core/recorder.h"

namespace monoprof {

// Filled in before the agent starts. From then on only the agent thread touches it.
struct ServerSettings {
  // The folder for this process's own socket. Empty for none.
  std::string folder;
  // What `port=` asked for, already listening.
  Endpoint port;
};
ServerSettings& serverSettings();

class Server : public Collector {
 public:
  explicit Server(Recorder&);

  void beforeJournal() override;
  void finish() override;

 private:
  void start();
  void serve(Endpoint& endpoint);
  void accept(int listener, EventLoop::Id watch);
  void admit(Descriptor socket);

  // The program may give up its privileges later.
  const uid_t firstUser_ = geteuid();
  Endpoint own_;
  std::map<int, EventLoop::Id> watchByListener_;
  std::list<Connection> connections_;
};

}  // namespace monoprof
