#include "native/posix/process.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include <cerrno>

#include "native/posix/descriptor.h"
#include "native/posix/exec.h"

namespace monoprof {

pid_t startChild(const Command& command, int input, int output) {
  // Node has marked stdio close-on-exec, and a child keeps only copies.
  const Descriptor stdio[] = {duplicate(input >= 0 ? input : STDIN_FILENO),
                              duplicate(output >= 0 ? output : STDOUT_FILENO), duplicate(STDERR_FILENO)};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int fd = 0; fd <= STDERR_FILENO; fd++) {
    if (stdio[fd]) posix_spawn_file_actions_adddup2(&actions, stdio[fd].get(), fd);
  }

  sigset_t none, all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);

  pid_t child = -1;
  const int error = posix_spawn(&child, command.argv[0].c_str(), &actions, &attributes, pointersTo(command.argv).data(),
                                pointersTo(command.env).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  return error == 0 ? child : -1;
}

std::optional<int> awaitChild(pid_t child, Micros timeout) {
  for (const Micros start = now();; sleepFor(kMillisecond)) {
    int status = 0;
    if (waitpid(child, &status, WNOHANG) != 0) return status;
    if (now() - start >= timeout) return std::nullopt;
  }
}

int replaceProcess(const Command& command) {
  for (const int fd : inheritedDescriptors()) fcntl(fd, F_SETFD, 0);
  for (const int ignored : kSignalsThatNodeIgnores) signal(ignored, SIG_DFL);
  execvpe(command.argv[0].c_str(), pointersTo(command.argv).data(), pointersTo(command.env).data());
  return errno;
}

// getrusage would count the peak of the program that this one replaced.
uint64_t peakRssBytes() {
  const std::string status = readFile("/proc/self/status", 1 << 16).value_or("");
  const size_t at = status.find("VmHWM:");
  return at == std::string::npos ? 0 : strtoull(&status[status.find(':', at) + 1], nullptr, 10) * 1024;
}

std::string signalName(int signal) {
  static constexpr const char* kNames[] = {"HUP",  "INT",    "QUIT", "ILL",   "TRAP", "ABRT", "BUS",  "FPE",
                                           "KILL", "USR1",   "SEGV", "USR2",  "PIPE", "ALRM", "TERM", "STKFLT",
                                           "CHLD", "CONT",   "STOP", "TSTP",  "TTIN", "TTOU", "URG",  "XCPU",
                                           "XFSZ", "VTALRM", "PROF", "WINCH", "IO",   "PWR",  "SYS"};
  const bool named = signal >= 1 && signal <= static_cast<int>(std::size(kNames));
  return "SIG" + (named ? std::string(kNames[signal - 1]) : std::to_string(signal));
}

}  // namespace monoprof
