#include "native/v8/heap_snapshots.h"

#include "native/heapshot/triggers.h"
#include "native/posix/forked.h"
#include "native/v8/heap_summary.h"

namespace monoprof {
namespace {

// V8's graph takes this many bytes for each byte of small objects. A large one is a single node, with at most an
// edge for each of its words.
constexpr uint64_t kShotBytesPerByte = 12;
constexpr uint64_t kShotBytesPerLargeByte = 4;

class FileStream : public v8::OutputStream {
 public:
  explicit FileStream(int fd) : fd_(fd) {}

  int GetChunkSize() override { return 256 << 10; }
  void EndOfStream() override {}
  WriteResult WriteAsciiChunk(char* data, int size) override {
    if (error == 0) error = writeAll(fd_, {data, static_cast<size_t>(size)});
    bytes += size;
    return error == 0 ? kContinue : kAbort;
  }

  int error = 0;
  uint64_t bytes = 0;

 private:
  int fd_;
};

class IsolateHeap : public Heap {
 public:
  IsolateHeap(v8::Isolate* isolate, JsThread& thread) : Heap(thread), isolate(isolate) {}

  uint64_t estimateShotBytes() override {
    uint64_t bytes = 0;
    for (size_t index = 0; index < isolate->NumberOfHeapSpaces(); index++) {
      v8::HeapSpaceStatistics space;
      if (!isolate->GetHeapSpaceStatistics(&space, index)) continue;
      const bool isLarge = std::string_view(space.space_name()).ends_with("large_object_space");
      bytes += space.space_used_size() * (isLarge ? kShotBytesPerLargeByte : kShotBytesPerByte);
    }
    return bytes;
  }

  int writeSnapshot(int fd, bool countsRoots, Message& summary) override {
    const v8::HandleScope scope(isolate);
    isInShot = true;
    const v8::HeapSnapshot* snapshot = isolate->GetHeapProfiler()->TakeHeapSnapshot();
    FileStream stream(fd);
    if (snapshot) snapshot->Serialize(&stream);
    const int error = snapshot ? stream.error : ENOMEM;
    if (error == 0)
      summary = summarize(isolate, *snapshot, countsRoots).number(pb::HeapSummary::kFileBytes, stream.bytes);
    if (snapshot && !isForkedCopy) const_cast<v8::HeapSnapshot*>(snapshot)->Delete();
    isInShot = false;
    return error;
  }

  v8::Isolate* const isolate;
  bool isInShot = false;
};

class HeapSnapshots : public IsolateCollector {
 public:
  HeapSnapshots(v8::Isolate* isolate, JsThread& thread) : heap_(std::make_shared<IsolateHeap>(isolate, thread)) {
    heapshots().add(heap_);
    isolate->AddGCEpilogueCallback(afterCollection, this, v8::kGCTypeMarkSweepCompact);
  }

  ~HeapSnapshots() override {
    heap_->isolate->RemoveGCEpilogueCallback(afterCollection, this);
    // A program may signal itself as the last thing it does.
    answerHeapshotSignal();
    heapshots().remove(heap_);
  }

 private:
  static void afterCollection(v8::Isolate*, v8::GCType, v8::GCCallbackFlags, void* data) {
    HeapSnapshots& self = *static_cast<HeapSnapshots*>(data);
    if (!self.heap_->isInShot) self.trigger_.afterMajorCollection(self.heap_);
  }

  std::shared_ptr<IsolateHeap> heap_;
  CollectionTrigger trigger_;
};

}  // namespace

std::unique_ptr<IsolateCollector> makeHeapSnapshots(v8::Isolate* isolate, JsThread& thread) {
  return std::make_unique<HeapSnapshots>(isolate, thread);
}

}  // namespace monoprof
