// The executable and the shared libraries of this process, and the names of their functions. Agent thread only.
#pragma once
#include <array>
#include <memory>
#include <unordered_map>

#include "native/log/tables.h"
#include "native/posix/memory.h"
#include "native/symbols/elf_symbols.h"

namespace monoprof {

class Libraries {
 public:
  // Looks at what the dynamic loader has mapped, and returns the paths that are new. It takes the loader's
  // lock, which a thread that was stopped by a signal may hold.
  std::vector<std::string> refresh();

  bool contains(Address address) const { return libraryAt(address) != nullptr; }
  // Null outside every library. It stays valid until the next `refresh`.
  const Function* functionAt(Address address);
  // What `functionAt` gave for that address a while ago, or null. Far quicker than a look in the code map.
  const Function* recall(Address address) const {
    const auto& [known, function] = recent_[address % recent_.size()];
    return known == address ? function : nullptr;
  }
  // Whether it stands for all the functions of a library that have no symbol.
  static bool isUnnamed(const Function& function);

 private:
  struct Library {
    std::string path;
    bool isExecutable = false;
    Address bias = 0;
    AddressRange code;
    // Its .eh_frame_hdr.
    Address unwindIndex = 0;
    std::optional<ElfSymbols> symbols;
    // By the symbol or by the name that was found for it; null for all the rest.
    std::unordered_map<const void*, Function> functions;
  };

  Library* libraryAt(Address address) const;

  std::vector<std::unique_ptr<Library>> libraries_;
  unsigned long long loaderChanges_ = 0;
  std::array<std::pair<Address, const Function*>, 1021> recent_{};
};

}  // namespace monoprof
