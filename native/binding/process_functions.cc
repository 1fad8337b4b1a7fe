// The calls on descriptors and processes that Node lacks.
#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>

#include "native/binding/posix_functions.h"
#include "native/binding/values.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

Napi::Value execute(const Napi::CallbackInfo& call) {
  return throwError(call.Env(), replaceProcess(toCommand(call[0])));
}

Napi::Value tryLock(const Napi::CallbackInfo& call) {
  // On a file system without locks nobody else holds one either.
  const bool isTaken = flock(toInteger(call[0]), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  return Napi::Boolean::New(call.Env(), !isTaken);
}

Napi::Value duplicateInherited(const Napi::CallbackInfo& call) {
  const int fd = toInteger(call[0]);
  const std::vector<int> inherited = inheritedDescriptors();
  if (std::ranges::find(inherited, fd) == inherited.end()) return throwError(call.Env(), EBADF);
  if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY) return throwError(call.Env(), EACCES);
  Descriptor copy = duplicate(fd);
  return copy ? Napi::Number::New(call.Env(), copy.release()) : throwError(call.Env(), errno);
}

Napi::Value pipeTo(const Napi::CallbackInfo& call) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return throwError(call.Env(), errno);
  Descriptor readEnd(ends[0]), writeEnd(ends[1]);
  const pid_t child = startChild(toCommand(call[0]), readEnd.get());
  if (child < 0) return throwError(call.Env(), errno);
  Napi::Object pipe = Napi::Object::New(call.Env());
  pipe.Set("fd", writeEnd.release());
  pipe.Set("pid", child);
  return pipe;
}

Napi::Value isTerminal(const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), isatty(toInteger(call[0])));
}

Napi::Value isMainThread(const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), currentThreadId() == getpid());
}

}  // namespace

void exportProcess(Napi::Object exports) {
  exportFunction<execute>(exports, "execute");
  exportFunction<tryLock>(exports, "tryLock");
  exportFunction<duplicateInherited>(exports, "duplicateInherited");
  exportFunction<pipeTo>(exports, "pipeTo");
  exportFunction<isTerminal>(exports, "isTerminal");
  exportFunction<isMainThread>(exports, "isMainThread");
  exportFunction<posixFunctions>(exports, "posixFunctions");
}

}  // namespace monoprof
