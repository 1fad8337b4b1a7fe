#include "native/v8/allocations.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "native/core/agent.h"
#include "native/core/own_stack.h"
#include "native/core/setting.h"
#include "native/posix/messages.h"
#include "native/v8/allocation_tap.h"

namespace monoprof {
namespace {

EventSetting intervalBytes("gcalloc");

std::atomic<uint64_t> lastId = 0;

class Allocations;
thread_local Allocations* current = nullptr;

uint32_t siteStackId(const OwnStack& raw, Recorder& recorder) {
  Stack stack = raw.name(recorder);
  // Optimised code merges its allocations and notes no position for them, so the inlined function is unknown.
  if (Code* code = raw.innermostCode(recorder); code && code->inlining) {
    const auto outer = std::ranges::find(stack, &functionOf(*code, recorder.log));
    if (outer != stack.end()) stack.erase(stack.begin(), outer);
  }
  // A builtin allocates for the function that called it.
  stack.erase(stack.begin(), std::ranges::find_if(stack, [](const Function* function) {
                return function->kind != pb::FunctionKind::kBuiltin && function->kind != pb::FunctionKind::kRegexp;
              }));
  return recorder.log.tables().stackId(stack);
}

class Allocations : public IsolateCollector {
 public:
  Allocations(v8::Isolate* isolate, JsThread& thread) : isolate_(isolate), thread_(thread) {
    current = this;
    settingsChanged();
  }

  ~Allocations() override {
    if (tap_) {
      // Otherwise all the garbage since the last collection would count as live.
      if (!followed_.empty()) tap_->collectGarbage();
      tap_.reset();
      reportFrees(true);
    }
    if (watchesGc_) isolate_->RemoveGCEpilogueCallback(onCollected, this);
    current = nullptr;
  }

  // What was sampled before is still followed, or it would read as live for ever.
  void settingsChanged() override {
    const uint64_t wanted = intervalBytes.get();
    if (std::exchange(intervalBytes_, wanted) == wanted) return;
    tap_.reset();
    if (wanted == 0) return;
    // Taking the first stack would do this, at a moment when nothing may allocate.
    thread_.listOlderCode();
    tap_ = AllocationTap::open(
        isolate_, wanted, [](v8::Local<v8::Value> object, size_t sizeBytes) { current->sample(object, sizeBytes); });
    if (!tap_) return agent().journal().post(sayUnavailable);
    if (!std::exchange(watchesGc_, true)) isolate_->AddGCEpilogueCallback(onCollected, this);
  }

  size_t followedCount() const { return followed_.size(); }

 private:
  using Followed = std::unordered_map<uint64_t, v8::Global<v8::Value>>;

  static void sayUnavailable(Recorder& recorder) {
    const std::string text = std::string("gcalloc is off: cannot reach the allocation sampler of V8 ") +
                             v8::V8::GetVersion() + ". Node's --heap-prof shows what is live at the end";
    if (recorder.log.notice(text)) warn(text);
  }

  void sample(v8::Local<v8::Value> object, size_t sizeBytes) {
    if (!agent().runsHere()) return;
    const uint64_t id = ++lastId;
    Followed::value_type& entry = *followed_.try_emplace(id, isolate_, object).first;
    entry.second.SetWeak(&entry, onFreed, v8::WeakCallbackType::kParameter);

    // The gaps between samples are exponential, so this is the chance that one falls within the object.
    const double chance = -std::expm1(-static_cast<double>(sizeBytes) / intervalBytes_);
    agent().journal().offer(
        [=, thread = thread_.id, moment = now(), stack = OwnStack::take(thread_)](Recorder& recorder) {
          recorder.log.add(pb::Block::kAllocations,
                           Message()
                               .number(pb::Allocation::kThread, thread)
                               .number(pb::Allocation::kTimeMicros, recorder.log.timeOf(moment))
                               .number(pb::Allocation::kStack, siteStackId(stack, recorder))
                               .number(pb::Allocation::kId, id)
                               .number(pb::Allocation::kSizeBytes, sizeBytes)
                               .number(pb::Allocation::kWeightBytes, std::llround(sizeBytes / chance)));
        });
  }

  static void onFreed(const v8::WeakCallbackInfo<Followed::value_type>& info) {
    const uint64_t id = info.GetParameter()->first;
    current->freed_.push_back(id);
    current->followed_.erase(id);
  }

  static void onCollected(v8::Isolate*, v8::GCType, v8::GCCallbackFlags, void* self) {
    if (agent().runsHere()) static_cast<Allocations*>(self)->reportFrees(false);
  }

  void reportFrees(bool isFinal) {
    if (freed_.empty() && !isFinal) return;
    agent().journal().post(
        [=, thread = thread_.id, moment = now(), ids = std::exchange(freed_, {})](Recorder& recorder) mutable {
          std::ranges::sort(ids);
          Column deltas;
          uint64_t last = 0;
          for (const uint64_t id : ids) deltas.add(id - std::exchange(last, id));
          recorder.log.add(pb::Block::kFrees, Message()
                                                  .number(pb::Frees::kThread, thread)
                                                  .number(pb::Frees::kTimeMicros, recorder.log.timeOf(moment))
                                                  .column(pb::Frees::kIdDelta, deltas)
                                                  .number(pb::Frees::kIsFinal, isFinal));
        });
  }

  v8::Isolate* isolate_;
  JsThread& thread_;
  uint64_t intervalBytes_ = 0;
  std::unique_ptr<AllocationTap> tap_;
  bool watchesGc_ = false;
  // The samples that have not been collected, by id.
  Followed followed_;
  std::vector<uint64_t> freed_;
};

}  // namespace

std::unique_ptr<IsolateCollector> makeAllocations(v8::Isolate* isolate, JsThread& thread) {
  return std::make_unique<Allocations>(isolate, thread);
}

size_t followedAllocations() { return current ? current->followedCount() : 0; }

}  // namespace monoprof
