// Makes a forked child safe to collect garbage in. Only for that child.
#pragma once

namespace monoprof {

// Signalling or destroying a condition variable waits for its waiters, and the child does not have them. It has
// one thread, so those calls can do nothing: this points every library's import of them at a no-op.
void muteConditionVariables();

// The snapshot's collection runs the finalizers of addons, which believe that they are in the program: a
// database's would delete its journal. This leaves the child no way to change anything outside itself, but to
// write to its descriptors and to name its file in the folder `folderFd`. It does nothing without seccomp.
void forbidSideEffects(int folderFd);

}  // namespace monoprof
