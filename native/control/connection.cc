#include "native/control/connection.h"

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>

#include "native/control/words.h"

namespace monoprof {
namespace {

// A client that has read nothing of its answer for this long gives up its place.
constexpr Micros kReadPatience = 30 * kSecond;
// Closing a socket with unread input resets it, which can cost the client our last line.
constexpr Micros kClosePatience = kSecond;

std::string framed(const Answer& answer) {
  std::string bytes;
  for (const std::string& line : answer.lines) {
    const std::string start = lowerCase(line.substr(0, 5));
    if (start.starts_with("ok") || start == "error") bytes += ' ';
    bytes += safeLine(line) + '\n';
  }
  return bytes + (answer.isOk ? "OK" : "ERROR") + (answer.text.empty() ? "" : " ") + safeLine(answer.text) + '\n';
}

}  // namespace

// The server calls `advance` after every round of the loop, which is all that being writable needs.
Connection::Connection(Descriptor socket)
    : socket_(std::move(socket)), watch_(eventLoop().watch(socket_.get(), POLLIN, [this] { receive(); })) {}

Connection::~Connection() {
  eventLoop().cancel(watch_);
  // An inherited socket has other descriptors, which would keep it open.
  shutdown(socket_.get(), SHUT_RDWR);
}

void Connection::refuse(std::string reason) {
  output_ += framed({false, std::move(reason), {}});
  isClosing_ = true;
}

void Connection::receive() {
  if (!output_.empty()) return;
  char bytes[kMaxLineBytes];
  const ssize_t size = recv(socket_.get(), bytes, sizeof bytes, MSG_DONTWAIT);
  if (size > 0) {
    if (!isClosing_) output_ += reader_.feed({bytes, static_cast<size_t>(size)});
  } else if (size == 0 || errno != EAGAIN) {
    hasInputEnded_ = true;
    reader_.close();
  }
}

void Connection::collectAnswer() {
  const std::optional<Answer> answer = awaited_ ? awaited_->take() : std::nullopt;
  if (!answer) return;
  output_ += framed(*answer);
  awaited_ = nullptr;
}

void Connection::transmit() {
  if (output_.empty()) return;
  const ssize_t size = send(socket_.get(), output_.data(), output_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (size < 0 && errno == EAGAIN) {
    if (deadline_ == 0) deadline_ = now() + kReadPatience;
    return;
  }
  // The commands of a client that has left still run, and their answers go nowhere.
  output_.erase(0, size < 0 ? output_.size() : static_cast<size_t>(size));
  deadline_ = 0;
}

void Connection::startNext() {
  if (const std::optional<std::string> line = reader_.take()) {
    runCommand(*line, Reply(awaited_ = std::make_shared<AnswerSlot>()));
    isClosing_ = isQuit(*line);
  } else if (reader_.end() == LineReader::End::kTooLong) {
    refuse("a line may have at most " + std::to_string(kMaxLineBytes) + " bytes");
  } else {
    isClosing_ = reader_.end() != LineReader::End::kNone;
  }
}

bool Connection::advance() {
  collectAnswer();
  transmit();
  if (!awaited_ && output_.empty() && !isClosing_) startNext();
  if (!awaited_ && output_.empty() && isClosing_) {
    if (hasInputEnded_) return false;
    if (deadline_ == 0) {
      shutdown(socket_.get(), SHUT_WR);
      deadline_ = now() + kClosePatience;
    }
  }
  eventLoop().setEvents(watch_, !output_.empty() ? POLLOUT : awaited_ ? 0 : POLLIN);
  return deadline_ == 0 || now() < deadline_;
}

void Connection::finish() {
  if (awaited_) awaited_->fill({false, "the program ended before that was done", {}});
  collectAnswer();
  transmit();
}

}  // namespace monoprof
