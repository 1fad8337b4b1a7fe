// What the ways of running another program share, and execve as POSIX has it.
#pragma once
#include <signal.h>

#include <string>
#include <vector>

#include "native/posix/process.h"

namespace monoprof {

// An ignored signal stays so across execve, which the next program does not expect.
inline constexpr int kSignalsThatNodeIgnores[] = {SIGPIPE, SIGXFSZ};

// An argv or envp, valid as long as the strings.
std::vector<char*> pointersTo(const std::vector<std::string>& strings);

// Replaces this process with the file. It gets stdio, blocking, and the descriptors that are not close-on-exec.
// Returns only on failure, with an errno, and with everything as it was.
int executeFile(const std::string& path, const Command& command);

}  // namespace monoprof
