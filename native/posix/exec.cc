#include "native/posix/exec.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

namespace monoprof {

std::vector<char*> pointersTo(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

int executeFile(const std::string& path, const Command& command) {
  struct {
    int ofDescriptor, ofFile;
  } flags[STDERR_FILENO + 1];
  // They may share one open file, so all are read before any is changed.
  for (int fd = 0; fd <= STDERR_FILENO; fd++) flags[fd] = {fcntl(fd, F_GETFD), fcntl(fd, F_GETFL)};
  for (int fd = 0; fd <= STDERR_FILENO; fd++) {
    fcntl(fd, F_SETFD, 0);
    fcntl(fd, F_SETFL, flags[fd].ofFile & ~O_NONBLOCK);
  }
  // execve resets a handler to the default. Until then a write to a closed pipe on another thread stays harmless.
  struct sigaction harmless{}, earlier[NSIG];
  harmless.sa_handler = [](int) {};
  for (const int signal : kSignalsThatNodeIgnores) sigaction(signal, &harmless, &earlier[signal]);

  execve(path.c_str(), pointersTo(command.argv).data(), pointersTo(command.env).data());
  const int error = errno;

  for (const int signal : kSignalsThatNodeIgnores) sigaction(signal, &earlier[signal], nullptr);
  for (int fd = 0; fd <= STDERR_FILENO; fd++) {
    fcntl(fd, F_SETFD, flags[fd].ofDescriptor);
    fcntl(fd, F_SETFL, flags[fd].ofFile);
  }
  return error;
}

}  // namespace monoprof
