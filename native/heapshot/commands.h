#pragma once

namespace monoprof {

// `heapshot` and `heap-snapshot-counter`, which work without any option.
void addHeapshotCommands();

}  // namespace monoprof
