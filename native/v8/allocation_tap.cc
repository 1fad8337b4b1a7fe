#include "native/v8/allocation_tap.h"

#include <v8.h>

#include <bit>
#include <cstring>
#include <utility>

#include "native/symbols/v8_constants.h"

namespace monoprof {
namespace {

constexpr int kVersion = V8_MAJOR_VERSION * 100 + V8_MINOR_VERSION;
constexpr bool kIsTested = kVersion == 1103 || kVersion == 1204 || kVersion == 1306 || kVersion == 1406;

// The start of v8::internal::SamplingHeapProfiler.
struct SamplerLayout {
  v8::Isolate* isolate;
  Address heap;
  uint64_t lastSampleId, lastNodeId;
  struct {
    const Address* virtuals;
    uint64_t stepBytes;
    Address sampler, heap, random;
    uint64_t intervalBytes;
  } observer;
};

constexpr size_t kWordsBeforeVirtuals = 2;
constexpr size_t kStepIndex = kWordsBeforeVirtuals + 2;
// The slot is among the first fields of v8::internal::HeapProfiler.
constexpr size_t kWordsToSearch = 24;

thread_local AllocationTap::Callback theCallback = nullptr;

bool isSamplerOf(v8::Isolate* isolate, Address address) {
  SamplerLayout sampler;
  return copySafely(&sampler, address, sizeof sampler) && sampler.isolate == isolate &&
         sampler.observer.sampler == address && sampler.observer.heap == sampler.heap &&
         sampler.observer.stepBytes == sampler.observer.intervalBytes;
}

Address* findSlot(v8::Isolate* isolate) {
  auto* fields = reinterpret_cast<Address*>(isolate->GetHeapProfiler());
  for (Address* field = fields; field < fields + kWordsToSearch; field++) {
    Address value;
    if (copySafely(&value, reinterpret_cast<Address>(field), sizeof value) && isSamplerOf(isolate, value)) return field;
  }
  return nullptr;
}

}  // namespace

std::unique_ptr<AllocationTap> AllocationTap::open(v8::Isolate* isolate, uint64_t intervalBytes, Callback callback) {
  if (!kIsTested) return nullptr;
  v8::HeapProfiler* owner = isolate->GetHeapProfiler();
  const auto start = [&] {
    return owner->StartSamplingHeapProfiler(intervalBytes, 1, v8::HeapProfiler::kSamplingForceGC);
  };
  const bool wasFree = start();
  Address* slot = findSlot(isolate);
  if (!slot) {
    if (wasFree) owner->StopSamplingHeapProfiler();
    return nullptr;
  }
  const Address theirs = wasFree ? 0 : std::exchange(*slot, 0);
  const bool isStarted = wasFree || start();
  const Address ours = std::exchange(*slot, theirs);
  return isStarted ? std::make_unique<AllocationTap>(owner, slot, ours, callback) : nullptr;
}

AllocationTap::AllocationTap(v8::HeapProfiler* owner, Address* slot, Address sampler, Callback callback)
    : owner_(owner), slot_(slot), sampler_(sampler) {
  theCallback = callback;
  auto& observer = reinterpret_cast<SamplerLayout*>(sampler)->observer;
  memcpy(virtuals_.data(), observer.virtuals - kWordsBeforeVirtuals, sizeof virtuals_);
  virtuals_[kStepIndex] = reinterpret_cast<Address>(onStep);
  observer.virtuals = virtuals_.data() + kWordsBeforeVirtuals;
}

// Stopping through V8 would also free the names that another sampler's tree points to. Ours then stays with
// the heap, silent, and reporting too rarely to cost anything.
AllocationTap::~AllocationTap() {
  theCallback = nullptr;
  if (*slot_ == 0) {
    *slot_ = sampler_;
    owner_->StopSamplingHeapProfiler();
    return;
  }
  static const std::array<Address, 6> lasting = virtuals_;
  auto& observer = reinterpret_cast<SamplerLayout*>(sampler_)->observer;
  observer.virtuals = lasting.data() + kWordsBeforeVirtuals;
  observer.sampler = 0;
  observer.intervalBytes = INT32_MAX;
}

void AllocationTap::collectGarbage() {
  const Address theirs = std::exchange(*slot_, sampler_);
  const std::unique_ptr<v8::AllocationProfile> empty(owner_->GetAllocationProfile());
  *slot_ = theirs;
}

void AllocationTap::onStep(void* observer, int, Address object, size_t sizeBytes) {
  if (object == 0 || static_cast<decltype(SamplerLayout::observer)*>(observer)->sampler == 0) return;
  // A Local is the address of a word that points to the object.
  Address tagged = object + kHeapObjectTag;
  if (theCallback) theCallback(std::bit_cast<v8::Local<v8::Value>>(&tagged), sizeBytes);
}

}  // namespace monoprof
