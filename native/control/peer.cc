#include "native/control/peer.h"

#include <linux/filter.h>
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/utsname.h>

#include <array>
#include <cstdio>
#include <cstring>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

// In network byte order.
struct TcpEnd {
  int family = AF_UNSPEC;
  std::array<uint32_t, 4> address{};
  uint16_t port = 0;
};

// What the kernel lists for the client's own socket.
struct Listed {
  unsigned state, uid;
  unsigned long inode;
};

TcpEnd endOf(int socket, decltype(getsockname) query) {
  union {
    sockaddr_storage any;
    sockaddr_in v4;
    sockaddr_in6 v6;
  } name{};
  socklen_t size = sizeof name;
  if (query(socket, reinterpret_cast<sockaddr*>(&name), &size) != 0) return {};
  if (name.any.ss_family == AF_INET) return {AF_INET, {name.v4.sin_addr.s_addr}, name.v4.sin_port};
  if (name.any.ss_family != AF_INET6) return {name.any.ss_family};
  const uint32_t* words = name.v6.sin6_addr.s6_addr32;
  if (IN6_IS_ADDR_V4MAPPED(&name.v6.sin6_addr)) return {AF_INET, {words[3]}, name.v6.sin6_port};
  return {AF_INET6, {words[0], words[1], words[2], words[3]}, name.v6.sin6_port};
}

std::optional<Listed> askKernel(const TcpEnd& client, const TcpEnd& server) {
  struct {
    nlmsghdr header;
    inet_diag_req_v2 query;
  } request{{sizeof request, SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST}, {static_cast<uint8_t>(client.family), IPPROTO_TCP}};
  inet_diag_sockid& id = request.query.id;
  id = {client.port, server.port, {}, {}, 0, {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}};
  memcpy(id.idiag_src, client.address.data(), sizeof id.idiag_src);
  memcpy(id.idiag_dst, server.address.data(), sizeof id.idiag_dst);

  struct {
    nlmsghdr header;
    inet_diag_msg socket;
  } response{};
  const Descriptor link(socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_SOCK_DIAG));
  if (send(link.get(), &request, sizeof request, 0) < 0) return std::nullopt;
  if (recv(link.get(), &response, sizeof response, 0) != sizeof response) return std::nullopt;
  if (response.header.nlmsg_type != SOCK_DIAG_BY_FAMILY) return std::nullopt;
  const inet_diag_msg& found = response.socket;
  return Listed{found.idiag_state, found.idiag_uid, found.idiag_inode};
}

std::string asInProc(const TcpEnd& end) {
  std::string text;
  char part[16];
  for (size_t index = 0; index < (end.family == AF_INET ? 1 : 4); index++) {
    text.append(part, snprintf(part, sizeof part, "%08X", end.address[index]));
  }
  return text.append(part, snprintf(part, sizeof part, ":%04X ", ntohs(end.port)));
}

// For a kernel or a sandbox without sock_diag. It lists every socket, so it is slow on a busy host.
std::optional<Listed> searchProc(const TcpEnd& client, const TcpEnd& server) {
  constexpr size_t kMaxTableBytes = 16 << 20;
  const std::string table =
      readFile(client.family == AF_INET ? "/proc/net/tcp" : "/proc/net/tcp6", kMaxTableBytes).value_or("");
  const std::string key = ": " + asInProc(client) + asInProc(server);
  const size_t at = table.find(key);
  Listed listed{};
  const bool isFound = at != std::string::npos && sscanf(&table[at + key.size()], "%x %*x:%*x %*x:%*x %*x %u %*d %lu",
                                                         &listed.state, &listed.uid, &listed.inode) == 3;
  return isFound ? std::optional(listed) : std::nullopt;
}

// Older kernels list every socket that has been closed as root's.
bool kernelRemembersOwners() {
  utsname system{};
  std::pair<int, int> version;
  uname(&system);
  return sscanf(system.release, "%d.%d", &version.first, &version.second) == 2 && version >= std::pair(6, 18);
}

std::optional<uid_t> ownerOf(const Listed& socket) {
  // Without a match, sock_diag gives whatever listens on the client's port.
  if (socket.state == TCP_LISTEN) return std::nullopt;
  if (socket.inode != 0) return socket.uid;
  // In any later state only a remnant may be left, which is listed as root's on every kernel.
  const bool isWhole = socket.state == TCP_FIN_WAIT1 || socket.state == TCP_LAST_ACK || socket.state == TCP_CLOSING;
  return isWhole && (socket.uid != 0 || kernelRemembersOwners()) ? std::optional(socket.uid) : std::nullopt;
}

bool isTcp(int socket) {
  const int family = endOf(socket, getsockname).family;
  return family == AF_INET || family == AF_INET6;
}

}  // namespace

std::optional<uid_t> peerUser(int socket) {
  if (!isTcp(socket)) {
    ucred peer{};
    socklen_t size = sizeof peer;
    return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 ? std::optional(peer.uid) : std::nullopt;
  }
  const TcpEnd server = endOf(socket, getsockname), client = endOf(socket, getpeername);
  if (client.family != server.family) return std::nullopt;
  std::optional<Listed> listed = askKernel(client, server);
  if (!listed) listed = searchProc(client, server);
  return listed ? ownerOf(*listed) : std::nullopt;
}

void deferHangUps(int listener) {
  constexpr uint32_t kFlagsInTcpHeader = 13;
  sock_filter steps[] = {
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, kFlagsInTcpHeader),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, TH_FIN, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, 0),
      BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
  };
  const sock_fprog filter{std::size(steps), steps};
  if (isTcp(listener)) setsockopt(listener, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

void admitHangUp(int connection) {
  const int unused = 0;
  setsockopt(connection, SOL_SOCKET, SO_DETACH_FILTER, &unused, sizeof unused);
}

}  // namespace monoprof
