#include "native/binding/posix_functions.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <syslog.h>

#include <cmath>
#include <mutex>
#include <set>

#include "native/binding/values.h"
#include "native/posix/accounts.h"
#include "native/posix/constants.h"
#include "native/posix/exec.h"
#include "native/posix/immortal.h"
#include "native/posix/thread.h"
#include "native/posix/transfer.h"

namespace monoprof {
namespace {

// The arguments of one call, and the ways to make its result.
class PosixCall {
 public:
  explicit PosixCall(const Napi::CallbackInfo& info) : info_(info) {}

  Napi::Env env() const { return info_.Env(); }
  int64_t operator[](size_t index) const { return toInteger(info_[index]); }
  std::span<char> bytes(size_t index) const { return bytesOf(info_[index]); }
  std::string text(size_t index) const { return textOf(info_[index]); }
  std::vector<std::string> texts(size_t index) const {
    std::vector<std::string> all;
    const auto array = info_[index].As<Napi::Array>();
    for (uint32_t at = 0; at < array.Length(); at++) all.push_back(textOf(array.Get(at)));
    return all;
  }
  NameOrId key(size_t index) const {
    return info_[index].IsNumber() ? NameOrId(static_cast<id_t>((*this)[index])) : NameOrId(text(index));
  }
  rlim_t limit(size_t index) const {
    return std::isinf(info_[index].As<Napi::Number>().DoubleValue()) ? RLIM_INFINITY : (*this)[index];
  }

  Napi::Value fail(int error = errno) const { return throwError(env(), error); }
  Napi::Value nothingOr(int error) const { return error == 0 ? env().Undefined() : fail(error); }
  // Of a call that returns -1 and sets errno.
  Napi::Value checked(int64_t result) const { return result == -1 ? fail() : value(result); }
  Napi::Value unlessBusy(int64_t result) const {
    return result == -1 && errno == EAGAIN ? env().Undefined() : checked(result);
  }
  // sysconf and its kin return -1 both for a failure and for "no limit".
  Napi::Value configured(auto ask) const {
    errno = 0;
    const long result = ask();
    return result == -1 ? nothingOr(errno) : value(result);
  }

  Napi::Value value(double number) const { return Napi::Number::New(env(), number); }
  Napi::Value value(const std::string& text) const { return Napi::Buffer<char>::Copy(env(), text.data(), text.size()); }
  template <typename Item>
  Napi::Value value(const std::vector<Item>& items) const {
    Napi::Array array = Napi::Array::New(env());
    for (const Item& item : items) array.Set(array.Length(), value(item));
    return array;
  }
  Napi::Value tuple(const auto&... items) const {
    Napi::Array array = Napi::Array::New(env());
    (array.Set(array.Length(), value(items)), ...);
    return array;
  }

 private:
  static std::span<char> bytesOf(Napi::Value value) {
    if (!value.IsTypedArray()) return {};
    const auto array = value.As<Napi::Uint8Array>();
    return {reinterpret_cast<char*>(const_cast<uint8_t*>(array.Data())), array.ByteLength()};
  }
  static std::string textOf(Napi::Value value) {
    const std::span<char> bytes = bytesOf(value);
    return {bytes.begin(), bytes.end()};
  }

  const Napi::CallbackInfo& info_;
};

Napi::Value makePipe(PosixCall call) {
  int ends[2];
  return pipe2(ends, O_CLOEXEC) == 0 ? call.tuple(ends[0], ends[1]) : call.fail();
}

Napi::Value makeSocketPair(PosixCall call) {
  int ends[2];
  return socketpair(AF_UNIX, call[0] | SOCK_CLOEXEC, 0, ends) == 0 ? call.tuple(ends[0], ends[1]) : call.fail();
}

Napi::Value moveDescriptor(PosixCall call) {
  const Descriptor source(call[0]);
  return call.checked(TEMP_FAILURE_RETRY(dup3(source.get(), call[1], O_CLOEXEC)));
}

Napi::Value lockRange(PosixCall call) {
  struct flock range{.l_type = static_cast<short>(call[2]), .l_whence = SEEK_SET, .l_start = call[3], .l_len = call[4]};
  if (TEMP_FAILURE_RETRY(fcntl(call[0], call[1], &range)) != 0) return call.fail();
  return call.tuple(range.l_type, range.l_start, range.l_len, range.l_pid);
}

Napi::Value readLimit(PosixCall call) {
  rlimit limit;
  if (getrlimit(call[0], &limit) != 0) return call.fail();
  const auto amount = [](rlim_t value) { return value == RLIM_INFINITY ? HUGE_VAL : static_cast<double>(value); };
  return call.tuple(amount(limit.rlim_cur), amount(limit.rlim_max));
}

Napi::Value writeLimit(PosixCall call) {
  const rlimit limit{call.limit(1), call.limit(2)};
  return call.checked(setrlimit(call[0], &limit));
}

Napi::Value cpuTime(PosixCall call, clockid_t clock) {
  timespec time;
  // The kernel calls the clock of what is gone an invalid argument.
  if (clock_gettime(clock, &time) != 0) return call.fail(errno == EINVAL ? ESRCH : errno);
  return Napi::BigInt::New(call.env(), int64_t{time.tv_sec} * 1'000'000'000 + time.tv_nsec);
}

Napi::Value processCpuTime(PosixCall call) {
  clockid_t clock;
  const int error = clock_getcpuclockid(call[0], &clock);
  return error == 0 ? cpuTime(call, clock) : call.fail(error);
}

Napi::Value user(PosixCall call) {
  const std::optional<User> found = findUser(call.key(0));
  if (!found) return call.nothingOr(errno);
  return call.tuple(found->name, found->uid, found->gid, found->gecos, found->home, found->shell);
}

Napi::Value group(PosixCall call) {
  const std::optional<Group> found = findGroup(call.key(0));
  return found ? call.tuple(found->name, found->gid, found->members) : call.nothingOr(errno);
}

Napi::Value openSyslog(PosixCall call) {
  // The C library keeps the pointer, and another thread may be logging with it.
  static Immortal<std::set<std::string>> names;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  openlog(names->insert(call.text(0)).first->c_str(), (call[1] ? LOG_PID : 0) | (call[2] ? LOG_PERROR : 0), call[3]);
  return {};
}

Napi::Value writeSyslog(PosixCall call) {
  syslog(call[0], "%s", call.text(1).c_str());
  return {};
}

Napi::Value closeSyslog(PosixCall) {
  closelog();
  return {};
}

constexpr std::pair<const char*, Napi::Value (*)(PosixCall)> kFunctions[] = {
    {"pipe", makePipe},
    {"socketpair", makeSocketPair},
    {"moveDescriptor", moveDescriptor},
    {"dup2", [](PosixCall call) { return call.checked(TEMP_FAILURE_RETRY(dup2(call[0], call[1]))); }},
    {"fcntl", [](PosixCall call) { return call.checked(fcntl(call[0], call[1], static_cast<int>(call[2]))); }},
    {"lockRange", lockRange},
    {"flock",
     [](PosixCall call) {
       return call.unlessBusy(TEMP_FAILURE_RETRY(flock(call[0], call[1] | (call[2] ? 0 : LOCK_NB))));
     }},
    {"mkfifo", [](PosixCall call) { return call.checked(TEMP_FAILURE_RETRY(mkfifo(call.text(0).c_str(), call[1]))); }},
    {"lseek", [](PosixCall call) { return call.checked(lseek(call[0], call[1], call[2])); }},
    {"fadvise", [](PosixCall call) { return call.nothingOr(posix_fadvise(call[0], call[1], call[2], call[3])); }},
    {"fpathconf", [](PosixCall call) { return call.configured([&] { return fpathconf(call[0], call[1]); }); }},
    {"endWriting", [](PosixCall call) { return call.checked(shutdown(call[0], SHUT_WR)); }},
    {"readNow", [](PosixCall call) { return call.unlessBusy(readNow(call[0], call.bytes(1))); }},
    {"writeNow", [](PosixCall call) { return call.unlessBusy(writeNow(call[0], call.bytes(1))); }},
    {"writeAll",
     [](PosixCall call) { return call.nothingOr(writeAll(call[0], {call.bytes(1).data(), call.bytes(1).size()})); }},
    {"sendAll", [](PosixCall call) { return call.checked(sendAll(call[0], call[1], call[2])); }},
    {"isEventLoopObject", [](PosixCall call) { return call.value(isEventLoopObject(call[0])); }},
    {"getrlimit", readLimit},
    {"setrlimit", writeLimit},
    {"sysconf", [](PosixCall call) { return call.configured([&] { return sysconf(call[0]); }); }},
    {"gettid", [](PosixCall call) { return call.value(currentThreadId()); }},
    {"processCpuTime", processCpuTime},
    {"threadCpuTime", [](PosixCall call) { return cpuTime(call, cpuClockOf(call[0])); }},
    {"user", user},
    {"group", group},
    {"groupsOf", [](PosixCall call) { return call.value(groupsOf(call.text(0), call[1])); }},
    {"openlog", openSyslog},
    {"syslog", writeSyslog},
    {"closelog", closeSyslog},
    {"execve", [](PosixCall call) { return call.fail(executeFile(call.text(0), {call.texts(1), call.texts(2)})); }},
    {"strerror", [](PosixCall call) { return call.value(describeError(call[0])); }},
};

}  // namespace

Napi::Value posixFunctions(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Napi::Object functions = Napi::Object::New(env);
  for (const auto& [name, function] : kFunctions) {
    const auto run = [function = function](const Napi::CallbackInfo& call) { return function(PosixCall(call)); };
    functions.Set(name, Napi::Function::New(env, run, name));
  }
  exportFunction<watchDescriptor>(functions, "watch");
  exportFunction<cancelWatch>(functions, "cancelWatch");

  Napi::Object groups = Napi::Object::New(env);
  for (const ConstantGroup& group : constantGroups()) {
    Napi::Object values = Napi::Object::New(env);
    for (const Constant& constant : group.constants) values.Set(constant.name, constant.value);
    groups.Set(group.name, values);
  }
  functions.Set("constants", groups);
  return functions;
}

}  // namespace monoprof
