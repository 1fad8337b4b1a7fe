#include "native/symbols/script.h"

#include <cerrno>

#include "native/posix/messages.h"
#include "native/symbols/declared_name.h"
#include "native/symbols/url.h"

namespace monoprof {
namespace {

constexpr size_t kMaxMapBytes = 256 << 20;

}  // namespace

Script::Script(std::string_view name, std::string_view sourceUrl, std::string mapUrl)
    : nameBytes_(name.size()),
      file_(pathOf(name.empty() ? sourceUrl : name)),
      hasSourceMap_(!mapUrl.empty()),
      mapUrl_(std::move(mapUrl)) {}

void Script::compact(LogWriter& log) {
  if (mapUrl_.starts_with("data:")) loadMap(log);
}

void Script::loadMap(LogWriter& log) {
  std::string url;
  url.swap(mapUrl_);
  const bool isInline = url.starts_with("data:");
  const std::string location = isInline ? file_ : resolveAgainst(file_, hasScheme(url) ? url : percentDecoded(url));
  const std::optional<std::string> json = isInline ? contentOfDataUrl(url) : readFile(location, kMaxMapBytes);

  std::string problem = "is corrupt";
  if (!json && !isInline) {
    // Many packages name a map that they do not ship.
    if (errno == ENOENT) return message(Level::kDebug, "profiler", "no source map at " + location);
    problem = "cannot be read (" + describeError(errno) + ")";
  } else if (std::optional<SourceMap> map = SourceMap::parse(json ? std::string_view(*json) : "", location)) {
    map_ = std::make_unique<SourceMap>(std::move(*map));
    return;
  }
  const std::string text = "the source map " + std::string(isInline ? "in " : "") + location + " " + problem +
                           "; the functions of " + file_ + " keep their generated names and lines";
  if (log.notice(text)) warn(text);
}

Function Script::functionAt(const std::string& name, uint32_t line, uint32_t column, LogWriter& log) {
  if (!mapUrl_.empty()) loadMap(log);
  Function function{name, file_.empty() ? "(eval)" : file_, line, column};
  if (name.empty() && line == 1 && column == 1) {
    function.name = "(top level)";
    if (map_) function.file = map_->onlySource().value_or(function.file);
    return function;
  }
  if (map_ && line > 0) map_->restore(function);
  if (name.empty() && map_ && line > 0) function.name = declaredNameOf(function);
  if (function.name.empty()) function.name = "(anonymous)";
  return function;
}

}  // namespace monoprof
