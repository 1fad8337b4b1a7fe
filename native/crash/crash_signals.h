// Has a crash reported, and then lets it end the process. docs/internals.md tells how.
#pragma once

namespace monoprof {

// Call it again whenever the program has removed a signal listener, which leaves the default.
void guardCrashSignals();

// Whether some thread's crash is being reported. Async-signal-safe.
bool isCrashing();

// Holds the calling thread while another one's crash is about to end the process. Async-signal-safe.
void yieldToCrash();

}  // namespace monoprof
