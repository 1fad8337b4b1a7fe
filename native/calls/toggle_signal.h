// SIGUSR2, for a callspec that says `disabled`.
#pragma once

namespace monoprof {

// Switches these off, and has each SIGUSR2 flip them.
void startToggledOff(bool calls, bool trace);

// Puts our handler in front of the program's. Node replaces it when the first listener comes and the last goes.
void takeToggleSignal();

}  // namespace monoprof
