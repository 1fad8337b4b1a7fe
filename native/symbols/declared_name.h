// Finds the name that an anonymous function has in its original source. Compilers wrap such a function in a call,
// as tsx does with every arrow function, and V8 then infers no name for it.
#pragma once
#include <string>

#include "native/log/tables.h"

namespace monoprof {

// What the function is assigned to, on its own line of its file. Empty if there is nothing.
std::string declaredNameOf(const Function& function);

}  // namespace monoprof
