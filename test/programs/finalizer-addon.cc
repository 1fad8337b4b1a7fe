// An addon that behaves like a database's. `watch(path, hangs, object)` maps that file and gives the object a
// finalizer that writes through the mapping and deletes the file, or waits for a thread, if it runs in a forked child.
#include <fcntl.h>
#include <node.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <unistd.h>

#include <string>

namespace {

struct Watched {
  v8::Global<v8::Object> object;
  std::string path;
  char* mapping;
  bool hangs;
  pid_t pid = getpid();
};

void finalize(const v8::WeakCallbackInfo<Watched>& info) {
  Watched& watched = *info.GetParameter();
  watched.object.Reset();
  if (getpid() == watched.pid) return;
  sem_t never;
  sem_init(&never, 0, 0);
  while (watched.hangs) sem_wait(&never);
  watched.mapping[0] = '!';
  unlink(watched.path.c_str());
}

void watch(const v8::FunctionCallbackInfo<v8::Value>& call) {
  const std::string path = *v8::String::Utf8Value(call.GetIsolate(), call[0]);
  void* mapping = mmap(nullptr, 1, PROT_READ | PROT_WRITE, MAP_SHARED, open(path.c_str(), O_RDWR), 0);
  auto* watched = new Watched{{}, path, static_cast<char*>(mapping), call[1]->IsTrue()};
  watched->object.Reset(call.GetIsolate(), call[2].As<v8::Object>());
  watched->object.SetWeak(watched, finalize, v8::WeakCallbackType::kParameter);
}

}  // namespace

NODE_MODULE_INIT() { NODE_SET_METHOD(exports, "watch", watch); }
