#pragma once

namespace monoprof {

// True in a heapshot's child. V8's hooks still fire there, but the agent's threads are gone and its locks may be
// held for ever, so whatever a hook reaches must do nothing.
inline bool isForkedCopy = false;

}  // namespace monoprof
