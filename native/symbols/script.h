// A source text that V8 compiled. After its JavaScript thread has made it, only the agent thread changes it.
#pragma once
#include <memory>
#include <string>

#include "native/log/log_writer.h"
#include "native/symbols/source_map.h"

namespace monoprof {

class Script {
 public:
  // `name` is the one that V8's code events use; `sourceUrl` and `mapUrl` come from the script's comments.
  Script(std::string_view name, std::string_view sourceUrl, std::string mapUrl);

  size_t nameBytes() const { return nameBytes_; }
  // A path where there is one. Empty for evaluated code.
  const std::string& file() const { return file_; }
  bool hasSourceMap() const { return hasSourceMap_; }

  // Reads an inline map now, since it is far smaller without the sources that it embeds.
  void compact(LogWriter& log);

  // The function that V8 gives this name and start, in terms of the original source.
  Function functionAt(const std::string& name, uint32_t line, uint32_t column, LogWriter& log);

 private:
  void loadMap(LogWriter& log);

  size_t nameBytes_;
  std::string file_;
  bool hasSourceMap_;
  // Emptied once it has been tried.
  std::string mapUrl_;
  std::unique_ptr<SourceMap> map_;
};

}  // namespace monoprof
