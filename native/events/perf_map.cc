#include "native/events/perf_map.h"

#include <fcntl.h>

#include <cerrno>

#include "native/core/setting.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

Setting writesPerfMap("jitmap");

// Lines of code that is gone stay until then, because a recording in progress may have samples in it.
constexpr size_t kMinLinesToRewrite = 50'000;

std::string mapPath() { return "/tmp/perf-" + std::to_string(getpid()) + ".map"; }

// As V8 writes them, which is what flame graph tools colour by.
std::string labelOf(const Code& code, const Function& function) {
  if (code.role == CodeRole::kRegexp) return "RegExp:" + function.name;
  if (code.role == CodeRole::kWasm) return "Wasm:" + function.name;
  const char mark = " ~^+*"[static_cast<int>(code.tier)];
  return std::string("JS:") + mark + function.name + " " + function.file + ":" + std::to_string(function.line) + ":" +
         std::to_string(function.column);
}

}  // namespace

// perf finds V8's builtins in Node's own symbols, and never samples bytecode.
void PerfMap::addLine(Address start, Code& code) {
  const bool isGenerated = code.script || code.role == CodeRole::kRegexp || code.role == CodeRole::kWasm;
  if (!isGenerated || code.role == CodeRole::kBytecode) return;
  char range[48];
  snprintf(range, sizeof range, "%zx %x ", start, code.size);
  pending_ += range + printable(labelOf(code, functionOf(code, recorder_.log))) + '\n';
  lines_++;
}

void PerfMap::codeAdded(const NewCode& added) {
  if (file_) addLine(added.start, *added.code);
}

void PerfMap::codeMoved(Address, Address to) {
  if (const CodeMap::Hit hit = file_ ? recorder_.code.find(to) : CodeMap::Hit{}) addLine(to, *hit.code);
}

// Through a new file, so that a reader never sees half a map, and no link that waits in /tmp is followed.
int PerfMap::rewrite() {
  pending_.clear();
  lines_ = 0;
  recorder_.code.forEach([this](Address start, Code& code) { addLine(start, code); });
  rewriteAtLines_ = std::max(kMinLinesToRewrite, 2 * lines_);

  std::string temporary = mapPath() + ".XXXXXX";
  file_ = Descriptor(mkostemp(temporary.data(), O_CLOEXEC));
  if (!file_) return errno;
  int error = writeAll(file_.get(), std::exchange(pending_, {}));
  if (error == 0 && rename(temporary.c_str(), mapPath().c_str()) != 0) error = errno;
  if (error != 0) unlink(temporary.c_str());
  return error;
}

void PerfMap::write() {
  if (hasFailed_ || (!file_ && !writesPerfMap)) return;
  const int error =
      !file_ || lines_ >= rewriteAtLines_ ? rewrite() : writeAll(file_.get(), std::exchange(pending_, {}));
  if ((hasFailed_ = error != 0)) warn("cannot write " + mapPath() + ": " + describeError(error));
  if (hasFailed_ || !writesPerfMap) file_ = Descriptor();
}

}  // namespace monoprof
