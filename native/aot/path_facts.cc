#include "native/aot/path_facts.h"

#include <sys/stat.h>

#include <cerrno>
#include <climits>
#include <cstdlib>

#include "native/aot/profile_file.h"
#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

constexpr size_t kMaxManifestBytes = 1 << 20;

std::string describePath(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) return errno == ENOENT || errno == ENOTDIR ? "-" : "?";
  if (S_ISDIR(status.st_mode)) return "d";
  if (!S_ISREG(status.st_mode)) return "?";
  if (path.ends_with("/package.json")) {
    const std::optional<std::string> text = readFile(path, kMaxManifestBytes);
    return text ? "p" + std::to_string(text->size()) + ":" + std::to_string(checksumOf(*text)) : "?";
  }
  char real[PATH_MAX];
  if (!realpath(path.c_str(), real)) return "?";
  return path == real ? "f" : std::string("f") + real;
}

}  // namespace

std::string describePaths(std::string_view paths) {
  std::string facts;
  for (size_t end; (end = paths.find('\0')) != std::string_view::npos; paths.remove_prefix(end + 1)) {
    facts += describePath(std::string(paths.substr(0, end)));
    facts += '\0';
  }
  return facts;
}

}  // namespace monoprof
