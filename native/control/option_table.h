// Reads the argument of `set`. That must work while JavaScript is stuck, so agent/control/log-options.ts turns the
// declaration of the log profiler's options into this table.
#pragma once
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace monoprof {

// An event, or an alias for some. 0 is off.
struct EventOption {
  struct Range {
    int64_t least, most;
    std::map<std::string, int64_t> units, words;
  };

  std::string name;
  int64_t value = 0;
  // Its value when it is named without one.
  int64_t bare = 0;
  std::optional<Range> range;
  std::string replaces;
  std::vector<std::string> members;
};

struct OptionTable {
  std::vector<EventOption> events;
  // The options that hold for the whole run.
  std::vector<std::string> fixed;

  // Applies the whole comma-separated list, or nothing, and then says why.
  std::optional<std::string> apply(std::string_view list);

  int64_t valueOf(std::string_view name) const;
  // The events that are on, and the same in the option syntax.
  std::vector<std::string> namesOn() const;
  std::string spelled() const;
};

}  // namespace monoprof
