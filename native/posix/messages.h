// What the agent says in words: warnings, and the messages that the MONO_LOG_* variables ask for.
// Any thread may call these once `configureMessages` has run.
#pragma once
#include <string>
#include <string_view>
#include <vector>

#include "native/posix/descriptor.h"

namespace monoprof {

enum class Level { kError, kCritical, kWarning, kMessage, kInfo, kDebug };

struct MessageSettings {
  Level level = Level::kError;
  // The MONO_LOG_MASK values that are on.
  std::vector<std::string> masks;
  // Without a descriptor, messages go to syslog.
  Descriptor destination;
  bool header = false;
  // The log profiler's `debug` option: all messages of the `profiler` mask, whatever the level.
  bool debugProfiler = false;
};

void configureMessages(MessageSettings settings);

// Ask before building a message that is costly or frequent.
bool wantsMessage(Level level, std::string_view mask);
void message(Level level, std::string_view mask, std::string_view text);

// One printable line to where messages go, whatever the level and the masks. Returns 0 or an errno.
int sendLine(Level level, const std::string& line, int timeoutMs);

// One line on stderr, whatever the settings.
void warn(std::string_view text);

// The text on one line, with everything that a terminal would act on written as an escape.
std::string printable(std::string_view text);

}  // namespace monoprof
