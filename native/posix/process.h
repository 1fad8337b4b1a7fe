// Starting, awaiting and becoming other programs.
#pragma once
#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "native/posix/clock.h"

namespace monoprof {

struct Command {
  std::vector<std::string> argv;
  // Each "NAME=value".
  std::vector<std::string> env;
};

// Starts a child that Node knows nothing of, in a session of its own, so that Ctrl-C does not end it before it
// has the last of our output. `input` becomes its stdin, `output` its stdout; -1 leaves ours.
// On failure it returns -1, and errno has the cause.
pid_t startChild(const Command& command, int input = -1, int output = -1);

// The wait status, or nothing if the child still runs after `timeout`.
std::optional<int> awaitChild(pid_t child, Micros timeout);

// Replaces this process with the command, which is looked up in PATH. It gets the descriptors and signal
// dispositions that Node was started with. Returns only on failure, with an errno.
int replaceProcess(const Command& command);

uint64_t peakRssBytes();

// As in "SIGTERM".
std::string signalName(int signal);

}  // namespace monoprof
