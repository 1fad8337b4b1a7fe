// Who is at the other end of a connection.
#pragma once
#include <sys/types.h>

#include <optional>

namespace monoprof {

// Nothing if the kernel cannot tell, as for a peer on another host.
std::optional<uid_t> peerUser(int socket);

// The kernel forgets who owned a closed TCP socket as soon as its FIN is acknowledged. So the connections of this
// listener drop FINs, which the client's kernel sends again, until `admitHangUp`. Neither affects a Unix socket.
void deferHangUps(int listener);
void admitHangUp(int connection);

}  // namespace monoprof
