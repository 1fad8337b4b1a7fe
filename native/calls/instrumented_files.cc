#include "native/calls/instrumented_files.h"

#include <algorithm>
#include <mutex>
#include <unordered_map>

#include "native/calls/call_tree.h"
#include "native/posix/immortal.h"
#include "native/symbols/script.h"

namespace monoprof {
namespace {

struct Definition {
  std::vector<FunctionStart> starts;
  // These two are the agent thread's.
  Script script;
  std::unordered_map<uint32_t, Function> named;
};

struct File {
  uint32_t firstId = 0;
  size_t mapHash = 0;
  std::vector<Insertion> insertions;
};

struct Registry {
  std::mutex mutex;
  uint32_t nextId = 1;
  // By first id.
  std::map<uint32_t, Definition> definitions;
  // As each was last loaded.
  std::unordered_map<std::string, File> files;
  Function cut{"(cut)", "", 0, 0, pb::FunctionKind::kCut};
};
Immortal<Registry> registry;

}  // namespace

uint32_t defineFunctions(const std::string& path, std::string mapUrl, std::vector<FunctionStart> functions) {
  const size_t mapHash = std::hash<std::string>()(mapUrl);
  const std::lock_guard lock(registry->mutex);
  File& file = registry->files[path];
  if (file.firstId != 0 && file.mapHash == mapHash && registry->definitions.at(file.firstId).starts == functions) {
    return file.firstId;
  }
  if (registry->nextId + functions.size() > kMaxCallFunctions) return 0;
  file.mapHash = mapHash;
  file.firstId = registry->nextId;
  registry->nextId += functions.size();
  registry->definitions.emplace(file.firstId, Definition{std::move(functions), Script(path, "", std::move(mapUrl))});
  return file.firstId;
}

const Function& calledFunction(uint32_t id, LogWriter& log) {
  std::unique_lock lock(registry->mutex);
  if (id == kCutFunction || id >= registry->nextId) return registry->cut;
  auto& [firstId, definition] = *std::prev(registry->definitions.upper_bound(id));
  lock.unlock();
  const auto [entry, isNew] = definition.named.try_emplace(id);
  if (isNew) {
    const FunctionStart& start = definition.starts[id - firstId];
    entry->second = definition.script.functionAt(start.name, start.line, start.column, log);
  }
  return entry->second;
}

void noteInsertions(const std::string& path, std::vector<Insertion> insertions) {
  const std::lock_guard lock(registry->mutex);
  registry->files[path].insertions = std::move(insertions);
}

uint32_t originalColumn(const std::string& path, uint32_t line, uint32_t column) {
  const std::lock_guard lock(registry->mutex);
  const auto file = registry->files.find(path);
  if (file == registry->files.end()) return column;
  for (const Insertion& insertion : std::ranges::equal_range(file->second.insertions, line, {}, &Insertion::line)) {
    if (column <= insertion.column) break;
    column -= std::min(insertion.length, column - insertion.column);
  }
  return column;
}

}  // namespace monoprof
