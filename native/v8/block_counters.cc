#include "native/v8/block_counters.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdio>

#include "native/posix/descriptor.h"
#include "native/posix/messages.h"
#include "native/posix/thread.h"
#include "native/symbols/json_reader.h"
#include "native/symbols/url.h"

namespace monoprof {
namespace {

constexpr size_t kMaxScriptBytes = 1 << 29;
constexpr std::string_view kModules = "/node_modules/";
// A quote within a JSON string is escaped, so neither this nor a member's name can be found inside one.
constexpr std::string_view kScriptStart = R"({"scriptId":)";

// At the value of the first member of that name.
JsonReader memberOf(std::string_view json, const std::string& name) {
  const size_t at = json.find('"' + name + "\":");
  return JsonReader(at == json.npos ? "" : json.substr(at + name.size() + 3));
}

// Whether the script, whose first range is all of it, is the file as it has been since the thread started.
bool isAsOnDisk(const std::string& path, std::string_view script, double startMs) {
  // Other files go through a compiler, which may keep their length.
  if (!path.ends_with(".js") && !path.ends_with(".cjs") && !path.ends_with(".mjs")) return false;
  const std::optional<std::string> text = readFile(path, kMaxScriptBytes);
  struct stat status{};
  if (!text || stat(path.c_str(), &status) != 0) return false;
  size_t units = 0;
  for (const unsigned char byte : *text) units += ((byte & 0xc0) != 0x80) + (byte >= 0xf0);
  return status.st_mtim.tv_sec * 1e3 + status.st_mtim.tv_nsec / 1e6 < startMs &&
         memberOf(script, "startOffset").unsignedInteger() == 0 &&
         memberOf(script, "endOffset").unsignedInteger() == units;
}

}  // namespace

int writeWhole(const std::string& path, std::string_view content) {
  const std::string partial = path + "." + std::to_string(currentThreadId()) + ".partial";
  const Descriptor file(open(partial.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  int error = file ? writeAll(file.get(), content) : errno;
  if (error == 0 && rename(partial.c_str(), path.c_str()) != 0) error = errno;
  if (error != 0) unlink(partial.c_str());
  return error;
}

std::unique_ptr<BlockCounters> BlockCounters::start(v8::Isolate* isolate, CounterSettings settings) {
  auto counters = std::make_unique<BlockCounters>(std::move(settings));
  counters->saveTake("", false);
  counters->session_ = InspectorSession::open(isolate, std::bind_front(&BlockCounters::noteScript, counters.get()));
  InspectorSession* session = counters->session_.get();
  if (!session && counters->settings_.isSupervisor) return counters;
  if (!session || session->post("Profiler.enable").empty()) return nullptr;
  if (session->post("Profiler.startPreciseCoverage", R"({"callCount":true,"detailed":true})").empty()) return nullptr;
  return counters;
}

void BlockCounters::take(bool isLast) {
  if (!session_) return saveTake("", isLast);
  const std::string answer = session_->post("Profiler.takePreciseCoverage");
  const std::string_view all = std::string_view(answer).substr(0, answer.rfind(R"(],"timestamp")"));
  hasFailed_ |= all.size() == answer.size();
  std::string scripts;
  for (size_t at = all.find(kScriptStart), next; at != all.npos; at = next) {
    next = all.find(kScriptStart, at + 1);
    const std::string_view script = all.substr(at, next == all.npos ? next : next - at - 1);
    const std::string id = memberOf(script, "scriptId").string(), path = pathOf(memberOf(script, "url").string());
    if (!wants(path)) continue;
    if (!texts_.contains(id)) texts_[id] = findText(id, path, script);
    scripts.append(scripts.empty() ? "{" : ",{").append(texts_[id]).append(script.substr(1));
  }
  // After a failure some counts are gone, which the lack of a last take tells the converter.
  saveTake(scripts, isLast && !hasFailed_);
}

void BlockCounters::holdDebugger() {
  if (!session_ || std::exchange(hasDebugger_, true)) return;
  session_->post("Debugger.enable", R"({"maxScriptsCacheSize":0})");
  session_->post("Debugger.setSkipAllPauses", R"({"skip":true})");
}

bool BlockCounters::wants(const std::string& path) const {
  if (!path.starts_with('/') || path.starts_with(settings_.ownFolder)) return false;
  const size_t at = path.rfind(kModules);
  const auto names = [&](const std::string& start) { return path.substr(at + kModules.size()).starts_with(start); };
  return at == path.npos || std::ranges::any_of(settings_.dependencies, names);
}

void BlockCounters::noteScript(std::string_view notification) {
  if (!notification.starts_with(R"({"method":"Debugger.scriptParsed")")) return;
  if (!wants(pathOf(memberOf(notification, "url").string()))) return;
  Parsed& script = parsed_[memberOf(notification, "scriptId").string()];
  script.hash = memberOf(notification, "hash").string();
  script.members = R"("hash":")" + script.hash + "\",";
  for (const std::string_view name : {R"("startLine":)", R"("startColumn":)"}) {
    const std::string_view rest = notification.substr(std::min(notification.find(name), notification.size()));
    script.members += rest.substr(0, rest.find(',') + 1);
  }
}

// Asking V8 for a text costs a hash of every script that is loaded, so a file is trusted where it can be.
std::string BlockCounters::findText(const std::string& id, const std::string& path, std::string_view script) {
  if (isAsOnDisk(path, script, settings_.startMs)) return "";
  holdDebugger();
  const auto found = parsed_.find(id);
  if (found == parsed_.end()) return "";
  save(found->second.hash + ".source", session_->post("Debugger.getScriptSource", R"({"scriptId":")" + id + "\"}"));
  return found->second.members;
}

void BlockCounters::save(const std::string& name, std::string_view content) {
  const int error = writeWhole(settings_.folder + "/" + name, content);
  // Without the folder, this process has outlived its run.
  if (error == 0 || std::exchange(hasFailed_, true) || error == ENOENT) return;
  warn("cannot save coverage counts in " + settings_.folder + ": " + describeError(error));
}

void BlockCounters::saveTake(std::string_view scripts, bool isLast) {
  std::string take = "{" + settings_.members + R"(,"isLast":)" + (isLast ? "true" : "false") + R"(,"scripts":[)";
  save(settings_.thread + "-" + std::to_string(takeCount_++) + ".take", take.append(scripts).append("]}"));
}

}  // namespace monoprof
