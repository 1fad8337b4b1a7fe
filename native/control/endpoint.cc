#include "native/control/endpoint.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <algorithm>
#include <cerrno>

#include "native/control/peer.h"

namespace monoprof {
namespace {

constexpr int kBacklog = 256;

Descriptor streamSocket(int family) {
  return Descriptor(socket(family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
}

Endpoint failure(int error) {
  errno = error;
  return {};
}

template <typename Name>
sockaddr* asName(Name& name) {
  return reinterpret_cast<sockaddr*>(&name);
}

sockaddr_un nameOf(const std::string& path) {
  sockaddr_un name{AF_UNIX, {}};
  path.copy(name.sun_path, sizeof name.sun_path - 1);
  return name;
}

bool isSocketFile(const std::string& path) {
  struct stat status{};
  return lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode);
}

bool removeIfStale(const std::string& path) {
  sockaddr_un name = nameOf(path);
  const Descriptor probe = streamSocket(AF_UNIX);
  const bool isStale =
      isSocketFile(path) && connect(probe.get(), asName(name), sizeof name) != 0 && errno == ECONNREFUSED;
  return isStale && unlink(path.c_str()) == 0;
}

int optionOf(int socket, int option) {
  int value = 0;
  socklen_t size = sizeof value;
  return getsockopt(socket, SOL_SOCKET, option, &value, &size) == 0 ? value : -1;
}

std::string socketPathOf(const std::string& folder, pid_t pid) { return folder + '/' + std::to_string(pid) + ".sock"; }

// Anyone can make a folder of that name in /tmp first.
std::string makePrivateFolder(const std::string& folder) {
  struct stat status{};
  const bool isNew = mkdir(folder.c_str(), 0700) == 0;
  if (!isNew && errno != EEXIST) return describeError(errno);
  // The umask may have taken the owner's own rights.
  if (isNew) chmod(folder.c_str(), 0700);
  if (lstat(folder.c_str(), &status) != 0) return describeError(errno);
  if (!S_ISDIR(status.st_mode)) return S_ISLNK(status.st_mode) ? "it is a symbolic link" : "it is not a folder";
  if (status.st_uid != geteuid()) return "it belongs to another user";
  return (status.st_mode & 077) == 0 ? "" : "others may use it; its mode must be 0700";
}

}  // namespace

bool Endpoint::listen() {
  if (isConnected) return true;
  deferHangUps(socket.get());
  return optionOf(socket.get(), SO_ACCEPTCONN) == 1 || ::listen(socket.get(), kBacklog) == 0;
}

void Endpoint::close() {
  if (std::exchange(isFile, false)) unlink(address.c_str());
  socket = Descriptor();
}

Endpoint bindLoopback(uint16_t port) {
  Descriptor socket = streamSocket(AF_INET);
  if (!socket) return {};
  // Else the connections of the last run would keep the port for a minute.
  const int yes = 1;
  setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  sockaddr_in name{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof name;
  if (bind(socket.get(), asName(name), size) != 0 || getsockname(socket.get(), asName(name), &size) != 0) return {};
  return {std::move(socket), "127.0.0.1:" + std::to_string(ntohs(name.sin_port))};
}

Endpoint bindPath(const std::string& path) {
  sockaddr_un name = nameOf(path);
  if (path != name.sun_path) return failure(ENAMETOOLONG);
  Descriptor socket = streamSocket(AF_UNIX);
  if (!socket) return {};
  // Linux gives the file the socket's mode. The umask is the whole process's, and not ours to change.
  fchmod(socket.get(), 0600);
  if (bind(socket.get(), asName(name), sizeof name) != 0) {
    if (errno != EADDRINUSE) return {};
    if (!removeIfStale(path)) return failure(isSocketFile(path) ? EADDRINUSE : EEXIST);
    if (bind(socket.get(), asName(name), sizeof name) != 0) return {};
  }
  return {std::move(socket), path, true};
}

Endpoint adoptInherited(int fd) {
  const std::vector<int> inherited = inheritedDescriptors();
  if (std::ranges::find(inherited, fd) == inherited.end()) return failure(EBADF);
  if (optionOf(fd, SO_TYPE) != SOCK_STREAM) return failure(ENOTSOCK);
  const bool isListening = optionOf(fd, SO_ACCEPTCONN) == 1;
  sockaddr_storage peer{};
  socklen_t size = sizeof peer;
  if (!isListening && getpeername(fd, asName(peer), &size) != 0) return failure(ENOTCONN);
  // `accept` has no flag for not waiting, and another process may take the client first.
  if (isListening) fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
  return {duplicate(fd), '#' + std::to_string(fd), false, !isListening};
}

Endpoint listenInFolder(const std::string& folder, std::string& problem) {
  problem = makePrivateFolder(folder);
  if (!problem.empty()) return {};
  Endpoint endpoint = bindPath(socketPathOf(folder, getpid()));
  if (endpoint.socket && endpoint.listen()) return endpoint;
  problem = describeError(errno);
  endpoint.close();
  return {};
}

void sweepFolder(const std::string& folder) {
  for (const pid_t pid : numberedEntries(folder.c_str())) {
    if (pid > 0 && kill(pid, 0) != 0 && errno == ESRCH) removeIfStale(socketPathOf(folder, pid));
  }
}

}  // namespace monoprof
