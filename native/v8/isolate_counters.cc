#include "native/v8/isolate_counters.h"

#include <algorithm>
#include <array>

#include "native/core/agent.h"
#include "native/v8/allocations.h"
#include "native/v8/loop_load.h"

namespace monoprof {
namespace {

EventSetting recordsHandles("gchandle");

constexpr char kHeap[] = "heap";
constexpr char kSpace[] = "space";
constexpr char kHandles[] = "handles";

// At an orderly end, Node closes the program's handles before the last reading.
thread_local bool isCleanedUp = false;

// What only the isolate's own thread can read.
class Gauges {
 public:
  explicit Gauges(v8::Isolate* isolate) : isolate_(isolate), loop_(node::GetCurrentEventLoop(isolate)) {}

  void readHeap(std::vector<Reading>& readings) {
    v8::HeapStatistics heap = heapStatistics();
    readings.push_back(bytesReading(kHeap, "used", heap.used_heap_size()));
    readings.push_back(bytesReading(kHeap, "size", heap.total_heap_size()));
    readings.push_back(bytesReading(kHeap, "external", heap.external_memory()));
    if (!arrayBufferBytes_) arrayBufferBytes_ = findArrayBufferBytes();
    if (arrayBufferBytes_) readings.push_back(bytesReading(kHeap, "ArrayBuffers", *arrayBufferBytes_));

    v8::HeapSpaceStatistics space;
    for (size_t index = 0; index < 64 && isolate_->GetHeapSpaceStatistics(&space, index); index++) {
      // Most programs never use half of the spaces.
      if (space.space_used_size() > 0) usedSpaces_ |= uint64_t{1} << index;
      if (!(usedSpaces_ >> index & 1)) continue;
      std::string name = space.space_name();
      if (name.ends_with("_space")) name.erase(name.rfind('_'));
      std::ranges::replace(name, '_', ' ');
      readings.push_back(bytesReading(kSpace, name, space.space_used_size()));
    }
  }

  void readHandles(std::vector<Reading>& readings) {
    const size_t globalBytes = heapStatistics().used_global_handles_size();
    if (bytesPerGlobal_ == 0) {
      const v8::Global<v8::Value> one(isolate_, v8::Null(isolate_));
      bytesPerGlobal_ = heapStatistics().used_global_handles_size() - globalBytes;
    }
    if (bytesPerGlobal_ > 0) {
      const size_t globals = globalBytes / bytesPerGlobal_ - followedAllocations();
      readings.push_back({kHandles, "V8 global", pb::CounterUnit::kCount, static_cast<double>(globals)});
    }

    // A type that was once there stays, so that it can read 0.
    for (auto& [type, count] : handlesByType_) count = 0;
    uv_walk(
        loop_,
        [](uv_handle_t* handle, void* self) {
          if (!uv_is_closing(handle)) static_cast<Gauges*>(self)->handlesByType_[handle->type]++;
        },
        this);
    for (const auto& [type, count] : handlesByType_) {
      if (const char* name = uv_handle_type_name(type))
        readings.push_back({kHandles, name, pb::CounterUnit::kCount, count});
    }
  }

 private:
  v8::HeapStatistics heapStatistics() const {
    v8::HeapStatistics heap;
    isolate_->GetHeapStatistics(&heap);
    return heap;
  }

  // Node's allocator keeps the total that process.memoryUsage() gives, but only JavaScript can ask for it.
  // It is the field that follows an allocation. A free on another thread can hide that, until the next try.
  const std::atomic<size_t>* findArrayBufferBytes() const {
    constexpr size_t kTrialBytes = 1237;
    v8::ArrayBuffer::Allocator* allocator = isolate_->GetArrayBufferAllocator();
    const auto address = reinterpret_cast<Address>(allocator);
    std::array<size_t, 3> before, after;
    if (!copySafely(&before, address, sizeof before)) return nullptr;
    void* trial = allocator->AllocateUninitialized(kTrialBytes);
    if (!trial) return nullptr;
    const bool isRead = copySafely(&after, address, sizeof after);
    allocator->Free(trial, kTrialBytes);
    for (size_t word = 0; isRead && word < before.size(); word++) {
      if (after[word] - before[word] == kTrialBytes) return reinterpret_cast<std::atomic<size_t>*>(address) + word;
    }
    return nullptr;
  }

  v8::Isolate* isolate_;
  uv_loop_t* loop_;
  const std::atomic<size_t>* arrayBufferBytes_ = nullptr;
  uint64_t usedSpaces_ = 0;
  size_t bytesPerGlobal_ = 0;
  std::map<uv_handle_type, double> handlesByType_;
};

class Source : public CounterSource, public std::enable_shared_from_this<Source> {
 public:
  Source(v8::Isolate* isolate, JsThread& thread)
      : thread_(thread), id_(thread.id), gauges_(isolate), load_(isolate, thread.id) {}

  void tick(Micros moment) override {
    if (recordsCounters) load_.tick(moment);
  }

  void read(Micros moment) override {
    CounterLog& log = Counters::instance().log();
    if (recordsCounters) load_.read(log, moment);
    endCounters(moment, !recordsCounters, !recordsHandles);
    // A thread that is blocked answers later, and only once.
    if ((!recordsCounters && !recordsHandles) || std::exchange(isAsked_, true)) return;
    thread_.interrupt([this] { answer(); });
  }

  // On the isolate's thread, as it ends.
  void close() {
    answer();
    load_.close();
    agent().journal().post([self = shared_from_this(), moment = now()](Recorder&) {
      Counters& counters = Counters::instance();
      if (recordsCounters) self->load_.read(counters.log(), moment);
      counters.readMalloc(moment, self->id_ == getpid());
      self->endCounters(moment, true, true);
      counters.removeSource(self);
    });
  }

  // On the isolate's thread.
  void answer() {
    std::vector<Reading> readings;
    if (recordsCounters) gauges_.readHeap(readings);
    if (recordsHandles && !isCleanedUp) gauges_.readHandles(readings);
    agent().journal().post([self = shared_from_this(), moment = now(), readings = std::move(readings)](Recorder&) {
      self->isAsked_ = false;
      Counters::instance().log().write(self->id_, moment, readings);
    });
  }

 private:
  void endCounters(Micros moment, bool ofCounter, bool ofHandles) {
    CounterLog& log = Counters::instance().log();
    if (ofHandles) log.end(id_, moment, kHandles);
    if (!ofCounter) return;
    load_.end(log, moment);
    for (const char* category : {kHeap, kSpace}) log.end(id_, moment, category);
  }

  // It outlives the task that `close` posts.
  JsThread& thread_;
  const pid_t id_;
  Gauges gauges_;
  LoopLoad load_;
  // Agent thread only.
  bool isAsked_ = false;
};

class IsolateCounters : public IsolateCollector {
 public:
  IsolateCounters(v8::Isolate* isolate, JsThread& thread) : source_(std::make_shared<Source>(isolate, thread)) {
    agent().journal().post([source = source_](Recorder&) { Counters::instance().addSource(source); });
    node::AddEnvironmentCleanupHook(isolate, [](void*) { isCleanedUp = true; }, nullptr);
    if (recordsHandles) source_->answer();
  }
  ~IsolateCounters() override { source_->close(); }

 private:
  std::shared_ptr<Source> source_;
};

}  // namespace

std::unique_ptr<IsolateCollector> makeIsolateCounters(v8::Isolate* isolate, JsThread& thread) {
  return std::make_unique<IsolateCounters>(isolate, thread);
}

}  // namespace monoprof
