// The C library's constants, by the names that `monoprof/posix` takes.
#pragma once
#include <span>

namespace monoprof {

struct Constant {
  const char* name;
  int value;
};

struct ConstantGroup {
  const char* name;
  std::span<const Constant> constants;
};

// As agent/posix/names.ts declares them.
std::span<const ConstantGroup> constantGroups();

}  // namespace monoprof
