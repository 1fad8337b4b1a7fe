// The sockets on which commands arrive. Each function fails with a closed socket and the cause in errno.
#pragma once
#include <string>

#include "native/posix/descriptor.h"

namespace monoprof {

struct Endpoint {
  Descriptor socket;
  // As `status` shows it: "127.0.0.1:N", a path, or "#N".
  std::string address;
  // Whether `address` is a file of ours, to be removed in the end.
  bool isFile = false;
  // One client's connection, and no listener.
  bool isConnected = false;

  // Makes a bound socket take connections. Until then a client finds nothing there.
  bool listen();
  void close();
};

// Port 0 takes a free one.
Endpoint bindLoopback(uint16_t port);

// With mode 0600. It replaces a socket that nothing listens on, and no other kind of file (EEXIST).
Endpoint bindPath(const std::string& path);

// A copy of a stream socket that the parent passed, listening or connected.
Endpoint adoptInherited(int fd);

// This process's socket in the folder where `monoprof ps` looks. If there is none, `problem` says why.
Endpoint listenInFolder(const std::string& folder, std::string& problem);

// Removes the sockets of processes that were killed.
void sweepFolder(const std::string& folder);

}  // namespace monoprof
