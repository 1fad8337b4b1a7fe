// What to make of V8's two thousand builtins.
#pragma once
#include "native/symbols/code.h"

namespace monoprof {

CodeRole roleOfBuiltin(std::string_view name);

// "ArrayPrototypeSort" becomes "Array.prototype.sort". Names that match no JavaScript function stay V8's.
std::string displayNameOfBuiltin(std::string_view name);

}  // namespace monoprof
