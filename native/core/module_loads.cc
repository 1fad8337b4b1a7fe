#include "native/core/module_loads.h"

#include <algorithm>

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/core/subscriptions.h"
#include "native/posix/immortal.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

Immortal<std::vector<std::string>> ownFolders;
std::atomic<uint64_t> scripts = 0;

Setting maxLogBytes("maxsize");
// A bounded file has at least half of `maxsize`, so it always holds one whole list, which takes a 16th at most.
constexpr uint64_t kListsPerMaxSize = 3;
constexpr uint64_t kListShare = 16;
constexpr uint64_t kMaxListBytes = 1 << 20;
constexpr uint64_t kBytesPerRecord = 20;
ModuleRepeats* repeats = nullptr;

Message moduleRecord(LogWriter& log, pb::ModuleKind kind, Micros moment, std::string_view file) {
  return Message()
      .number(pb::Module::kKind, kind)
      .number(pb::Module::kTimeMicros, log.timeOf(moment))
      .number(pb::Module::kFile, log.tables().stringId(file));
}

}  // namespace

void setOwnFolders(std::vector<std::string> folders) { *ownFolders = std::move(folders); }

bool isOwnFile(std::string_view file) {
  return std::ranges::any_of(*ownFolders, [file](const std::string& folder) { return file.starts_with(folder); });
}

void noteScript(const std::shared_ptr<Script>& script, pid_t thread, bool isOlder) {
  if (script->file().empty() || isOwnFile(script->file())) return;
  const bool isInternal = script->file().starts_with("node:") || script->file().starts_with("v8/");
  scripts += !isInternal;
  if (const Level level = isInternal ? Level::kDebug : Level::kInfo; !isOlder && wantsMessage(level, "asm")) {
    message(level, "asm", "loaded " + script->file());
  }
  if (!isOlder && !isInternal && hasSubscribers(Topic::kModule))
    publish(thread, {Topic::kModule, now(), script->file()});
  agent().journal().offer([=, moment = isOlder ? 0 : now()](Recorder& recorder) {
    const pb::ModuleKind kind = isInternal ? pb::ModuleKind::kInternal : pb::ModuleKind::kScript;
    recorder.log.add(pb::Block::kModules, moduleRecord(recorder.log, kind, moment, script->file())
                                              .number(pb::Module::kThread, thread)
                                              .number(pb::Module::kHasSourceMap, script->hasSourceMap()));
    if (!isInternal && thread == getpid()) repeats->remember(kind, script->file(), script->hasSourceMap());
    script->compact(recorder.log);
  });
}

uint64_t scriptCount() { return scripts; }

void noteNewLibraries(Recorder& recorder) {
  for (const std::string& path : recorder.libraries.refresh()) {
    if (isOwnFile(path)) continue;
    const bool isAddon = path.ends_with(".node");
    message(isAddon ? Level::kInfo : Level::kDebug, "dll", (isAddon ? "loaded addon " : "loaded library ") + path);
    const pb::ModuleKind kind = isAddon ? pb::ModuleKind::kAddon : pb::ModuleKind::kLibrary;
    recorder.log.add(pb::Block::kModules, moduleRecord(recorder.log, kind, now(), path));
    repeats->remember(kind, path, false);
  }
}

ModuleRepeats::ModuleRepeats(Recorder& recorder) : log_(recorder.log) { repeats = this; }

void ModuleRepeats::remember(pb::ModuleKind kind, const std::string& file, bool hasSourceMap) {
  const uint64_t bytes = moduleBytes_ + file.size() + kBytesPerRecord;
  if (bytes > std::min(maxLogBytes.get() / kListShare, kMaxListBytes)) return;
  if (modules_.try_emplace(file, Module{kind, hasSourceMap}).second) moduleBytes_ = bytes;
}

void ModuleRepeats::logStarted() {
  modules_.clear();
  moduleBytes_ = statedAt_ = 0;
}

void ModuleRepeats::tick(Micros moment) {
  if (modules_.empty() || log_.sink().acceptedBytes() - statedAt_ < maxLogBytes.get() / kListsPerMaxSize) return;
  statedAt_ = log_.sink().acceptedBytes();
  for (const auto& [file, module] : modules_) {
    log_.add(pb::Block::kModules,
             moduleRecord(log_, module.kind, moment, file)
                 .number(pb::Module::kThread, module.kind == pb::ModuleKind::kScript ? getpid() : 0)
                 .number(pb::Module::kHasSourceMap, module.hasSourceMap)
                 .number(pb::Module::kIsRepeated, true));
  }
}

}  // namespace monoprof
