// What a fork does with the process's memory.
#pragma once
#include <vector>

#include "native/posix/memory.h"

namespace monoprof {

// V8 marks its heap MADV_DONTFORK, which keeps the program's own `spawn` quick. This lifts the marks for as long
// as it lives. No other thread may unmap that memory meanwhile, or a mark could land on whatever took its place.
class ForkableHeap {
 public:
  ForkableHeap();
  ForkableHeap(const ForkableHeap&) = delete;
  ~ForkableHeap();

 private:
  std::vector<AddressRange> marked_;
};

// In the child: puts private memory in the place of all that it could write through to a file or a process.
void dropSharedMappings();

}  // namespace monoprof
