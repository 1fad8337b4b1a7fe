// The v8dbg_* constants, in which Node describes V8's private layout to debuggers.
#pragma once
#include <dlfcn.h>

#include <cstdint>
#include <optional>
#include <string>

namespace monoprof {

inline constexpr uintptr_t kHeapObjectTag = 1;

inline std::optional<int> v8Constant(const std::string& name) {
  const void* constant = dlsym(RTLD_DEFAULT, ("v8dbg_" + name).c_str());
  return constant ? std::optional(*static_cast<const int*>(constant)) : std::nullopt;
}

// False in a build with pointer compression, where every layout differs.
inline bool hasFullPointers() { return v8Constant("TaggedSize") == static_cast<int>(sizeof(void*)); }

}  // namespace monoprof
