#include "native/control/server.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "native/control/peer.h"
#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/posix/immortal.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

// Each takes one of the program's descriptors.
constexpr size_t kMaxClients = 128;
// Those that have been refused, and get a moment to read why.
constexpr size_t kMaxClosing = 16;
constexpr Micros kAcceptPause = 100 * kMillisecond;
// Short programs are spared the work.
constexpr Micros kSweepDelay = 10 * kSecond;

Immortal<ServerSettings> settings;

}  // namespace

ServerSettings& serverSettings() { return *settings; }

Server::Server(Recorder&) {
  agent().journal().post([this](Recorder&) { start(); });
}

void Server::start() {
  serve(settings->port);
  if (settings->folder.empty()) return;
  std::string problem;
  own_ = listenInFolder(settings->folder, problem);
  serve(own_);
  if (own_.socket) return void(eventLoop().after(kSweepDelay, [] { sweepFolder(settings->folder); }));

  const std::string text =
      "no control socket in " + settings->folder + ": " + problem + " (MONOPROF_CONTROL_DIR names another folder)";
  // A read-only /tmp is common, and most programs never get a command. This one waits for `enable`.
  if (!isRecording && settings->port.address.empty()) return warn(text);
  message(Level::kWarning, "profiler", text);
}

void Server::serve(Endpoint& endpoint) {
  if (!endpoint.socket) return;
  if (endpoint.isConnected) return admit(std::move(endpoint.socket));
  const int listener = endpoint.socket.get();
  watchByListener_[listener] =
      eventLoop().watch(listener, POLLIN, [this, listener] { accept(listener, watchByListener_[listener]); });
}

// One in each round of the loop, so that a burst of clients that leave at once does not reach the limit.
void Server::accept(int listener, EventLoop::Id watch) {
  Descriptor socket(accept4(listener, nullptr, nullptr, SOCK_CLOEXEC));
  if (socket) return admit(std::move(socket));
  if (errno == EAGAIN || errno == ECONNABORTED) return;
  // The program has used up its descriptors, and the listener stays readable.
  eventLoop().setEvents(watch, 0);
  eventLoop().after(kAcceptPause, [watch] { eventLoop().setEvents(watch, POLLIN); });
}

void Server::admit(Descriptor socket) {
  const std::optional<uid_t> user = peerUser(socket.get());
  admitHangUp(socket.get());
  const int yes = 1;
  setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);

  const size_t closing = std::ranges::count_if(connections_, &Connection::isClosing);
  std::string refusal;
  if (!user) {
    refusal = "cannot tell which user is calling";
  } else if (*user != 0 && *user != firstUser_ && *user != geteuid()) {
    refusal = "only the program's own user and root may send commands";
  } else if (connections_.size() - closing >= kMaxClients) {
    refusal = "there are already " + std::to_string(kMaxClients) + " clients";
  }
  Connection& connection = connections_.emplace_back(std::move(socket));
  if (refusal.empty()) return;
  message(Level::kWarning, "profiler", "refused a client: " + refusal);
  connection.refuse(refusal);
  if (closing < kMaxClosing) return;
  connection.finish();
  connections_.pop_back();
}

void Server::beforeJournal() {
  connections_.remove_if([](Connection& connection) { return !connection.advance(); });
}

void Server::finish() {
  own_.close();
  settings->port.close();
  for (Connection& connection : connections_) connection.finish();
  connections_.clear();
}

}  // namespace monoprof
