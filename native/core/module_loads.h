// Records and announces the scripts and shared libraries that the program loads.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

// What lies in these folders is the agent itself, and is left out. Call it before the agent starts.
void setOwnFolders(std::vector<std::string> folders);
bool isOwnFile(std::string_view file);

// On the JavaScript thread that compiled it. `isOlder`: it was loaded before the agent.
void noteScript(const std::shared_ptr<Script>& script, pid_t thread, bool isOlder);
// How many of the program's own have been noted.
uint64_t scriptCount();

// On the agent thread.
void noteNewLibraries(Recorder& recorder);

}  // namespace monoprof
