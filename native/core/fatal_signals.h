// Completes the log when SIGHUP, SIGINT or SIGTERM is about to end the process, and then lets it.
#pragma once

namespace monoprof {

// Takes over those of the signals that would end the process. A listener that the program adds replaces our
// handler, and removing it leaves the default, so call this again whenever one has been removed.
void guardFatalSignals();

}  // namespace monoprof
