// SIGQUIT asks for a stack dump, and no longer ends the process.
#pragma once

namespace monoprof {

// Puts our handler in front of the present one, which is still called. Node replaces the handler when the program
// adds its first listener and when it removes its last, so call this again then.
void catchQuitSignal();

// Whether the signal has come since the last call.
bool takeQuitSignal();

}  // namespace monoprof
