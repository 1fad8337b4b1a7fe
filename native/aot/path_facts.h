#pragma once
#include <string>
#include <string_view>

namespace monoprof {

// What module resolution would find at each of the paths. Both lists end each item with a NUL. An item of the
// result is "-" (nothing), "d" (a folder), "?" (anything unusual), or "f" and the file's real path, which is left
// out if it is the path itself. For a package.json it is "p", its size and its checksum.
std::string describePaths(std::string_view paths);

}  // namespace monoprof
