// Has V8's sampling heap profiler choose the allocations to sample, and hands each to a callback.
//
// The public interface gives either what was allocated or what is live, never both; it keeps a tree that only
// grows; and an isolate has one such profiler, which --heap-prof and the inspector need. So this starts one,
// takes it out of the isolate's slot, and replaces the virtual function through which the heap reports to it.
// That is private layout: it is done only on the V8 versions that the tests cover, and only to an object whose
// fields are all as expected.
#pragma once
#include <v8-profiler.h>

#include <array>
#include <memory>

#include "native/posix/memory.h"

namespace monoprof {

class AllocationTap {
 public:
  // The object is not initialised yet. It may be made a weak handle, but nothing may allocate on V8's heap.
  using Callback = void (*)(v8::Local<v8::Value> object, size_t sizeBytes);

  // Null if this V8 is not as expected. On the isolate's thread, as is everything else. One to a thread.
  static std::unique_ptr<AllocationTap> open(v8::Isolate* isolate, uint64_t intervalBytes, Callback callback);

  AllocationTap(v8::HeapProfiler* owner, Address* slot, Address sampler, Callback callback);
  AllocationTap(const AllocationTap&) = delete;
  ~AllocationTap();

  // One full collection. V8's other ways to ask for one make several.
  void collectGarbage();

 private:
  static void onStep(void* observer, int bytesAllocated, Address object, size_t sizeBytes);

  v8::HeapProfiler* owner_;
  Address* slot_;
  Address sampler_;
  // The offset to top, the type, two destructors, Step and GetNextStepSize.
  std::array<Address, 6> virtuals_;
};

}  // namespace monoprof
