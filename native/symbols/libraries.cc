#include "native/symbols/libraries.h"

#include <limits.h>
#include <link.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "native/symbols/builtin_names.h"

namespace monoprof {
namespace {

// Unlike the executable's path, this still opens after an upgrade has replaced the file.
constexpr char kExecutable[] = "/proc/self/exe";

std::string executablePath() {
  char path[PATH_MAX];
  const ssize_t length = readlink(kExecutable, path, sizeof path);
  return length > 0 ? std::string(path, length) : "node";
}

AddressRange codeOf(const dl_phdr_info& object) {
  AddressRange code{UINTPTR_MAX, 0};
  for (int index = 0; index < object.dlpi_phnum; index++) {
    const ElfW(Phdr)& segment = object.dlpi_phdr[index];
    if (segment.p_type != PT_LOAD || !(segment.p_flags & PF_X)) continue;
    code.start = std::min(code.start, object.dlpi_addr + segment.p_vaddr);
    code.end = std::max(code.end, object.dlpi_addr + segment.p_vaddr + segment.p_memsz);
  }
  return code;
}

Address unwindIndexOf(const dl_phdr_info& object) {
  for (int index = 0; index < object.dlpi_phnum; index++) {
    if (object.dlpi_phdr[index].p_type == PT_GNU_EH_FRAME) return object.dlpi_addr + object.dlpi_phdr[index].p_vaddr;
  }
  return 0;
}

// The start of the function around `address`, from the sorted table that the unwinder searches.
Address functionStart(Address unwindIndex, Address address) {
  constexpr uint32_t kUsualEncodings = 0x3b031b01;
  struct Header {
    uint32_t encodings, frames, count;
  };
  struct Entry {
    int32_t start, frame;
  };
  const auto* header = reinterpret_cast<const Header*>(unwindIndex);
  if (!header || header->encodings != kUsualEncodings) return 0;
  const std::span entries(reinterpret_cast<const Entry*>(header + 1), header->count);
  const auto startOf = [unwindIndex](const Entry& entry) { return unwindIndex + entry.start; };
  const auto after = std::ranges::upper_bound(entries, address, {}, startOf);
  return after == entries.begin() ? 0 : startOf(after[-1]);
}

// The C library picks a version of these for the processor, and those versions have no symbols.
const char* stringFunctionAt(Address start) {
  const std::pair<const char*, Address> functions[] = {
      {"memmove", reinterpret_cast<Address>(&memmove)}, {"memcpy", reinterpret_cast<Address>(&memcpy)},
      {"memset", reinterpret_cast<Address>(&memset)},   {"memcmp", reinterpret_cast<Address>(&memcmp)},
      {"strlen", reinterpret_cast<Address>(&strlen)},   {"strcmp", reinterpret_cast<Address>(&strcmp)},
      {"strncmp", reinterpret_cast<Address>(&strncmp)}};
  for (const auto& [name, address] : functions) {
    if (address == start) return name;
  }
  return nullptr;
}

// Some builtins are written in C++, and are shown like the others.
Function functionNamed(std::string name, const std::string& path) {
  for (const std::string_view prefix : {"v8::internal::Builtin_Impl_", "v8::internal::Builtin_"}) {
    if (!name.starts_with(prefix) || roleOfBuiltin(name.substr(prefix.size())) != CodeRole::kBuiltin) continue;
    return {displayNameOfBuiltin(name.substr(prefix.size())), "", 0, 0, pb::FunctionKind::kBuiltin};
  }
  return {std::move(name), path, 0, 0, pb::FunctionKind::kNative};
}

}  // namespace

std::vector<std::string> Libraries::refresh() {
  struct Scan {
    unsigned long long changes;
    std::vector<std::unique_ptr<Library>> found;
  } scan{loaderChanges_};
  const auto visit = [](dl_phdr_info* object, size_t, void* data) {
    Scan& scan = *static_cast<Scan*>(data);
    const bool isFirst = scan.found.empty();
    const unsigned long long changes = object->dlpi_adds + object->dlpi_subs;
    if (isFirst && std::exchange(scan.changes, changes) == changes) return 1;
    scan.found.push_back(
        std::make_unique<Library>(Library{isFirst ? executablePath() : object->dlpi_name, isFirst, object->dlpi_addr,
                                          codeOf(*object), unwindIndexOf(*object)}));
    return 0;
  };
  dl_iterate_phdr(visit, &scan);
  if (scan.found.empty()) return {};

  std::vector<std::string> added;
  for (std::unique_ptr<Library>& library : scan.found) {
    const auto known = std::ranges::find_if(libraries_, [&](const std::unique_ptr<Library>& old) {
      return old && old->bias == library->bias && (old->isExecutable || old->path == library->path);
    });
    if (known == libraries_.end()) {
      added.push_back(library->path);
    } else {
      library = std::move(*known);
    }
  }
  libraries_ = std::move(scan.found);
  loaderChanges_ = scan.changes;
  recent_ = {};
  return added;
}

Libraries::Library* Libraries::libraryAt(Address address) const {
  for (const std::unique_ptr<Library>& library : libraries_) {
    if (library->code.contains(address)) return library.get();
  }
  return nullptr;
}

bool Libraries::isUnnamed(const Function& function) {
  return function.kind == pb::FunctionKind::kNative && function.name.starts_with("(in ");
}

const Function* Libraries::functionAt(Address address) {
  Library* library = libraryAt(address);
  if (!library) return nullptr;
  if (!library->symbols) library->symbols.emplace(library->isExecutable ? kExecutable : library->path);
  const ElfSymbols::Symbol* symbol = library->symbols->find(address - library->bias);
  // Only the C library is sure to stay mapped while its tables are read.
  const bool isInLibc = !symbol && library->code.contains(reinterpret_cast<Address>(&strncmp));
  const char* known = isInLibc ? stringFunctionAt(functionStart(library->unwindIndex, address)) : nullptr;
  const auto [entry, isNew] = library->functions.try_emplace(known ? static_cast<const void*>(known) : symbol);
  if (isNew) {
    std::string name = symbol ? library->symbols->nameOf(*symbol) : known ? known : "";
    if (name.empty()) name = "(in " + library->path.substr(library->path.rfind('/') + 1) + ")";
    entry->second = functionNamed(std::move(name), library->path);
  }
  // V8's builtins lie in the executable, but the code map names them once it has them.
  if (!entry->second.name.starts_with("Builtins_")) recent_[address % recent_.size()] = {address, &entry->second};
  return &entry->second;
}

}  // namespace monoprof
