#include "native/control/option_table.h"

#include <algorithm>
#include <charconv>

#include "native/control/words.h"

namespace monoprof {
namespace {

std::optional<int64_t> numberOf(std::string_view text, const EventOption::Range& range) {
  if (const auto word = range.words.find(std::string(text)); word != range.words.end()) return word->second;
  uint64_t number = 0;
  const auto [digitsEnd, error] = std::from_chars(text.begin(), text.end(), number);
  const auto unit = range.units.find(std::string(digitsEnd, text.end()));
  if (error != std::errc() || (digitsEnd != text.end() && unit == range.units.end())) return std::nullopt;
  if (digitsEnd == text.end() && !range.words.empty()) return std::nullopt;
  const int64_t factor = digitsEnd == text.end() ? 1 : unit->second;
  if (number > static_cast<uint64_t>(range.most / std::abs(factor))) return std::nullopt;
  const int64_t value = static_cast<int64_t>(number) * factor;
  return std::abs(value) >= range.least ? std::optional(value) : std::nullopt;
}

std::string describe(const EventOption::Range& range) {
  std::vector<std::string> units;
  for (const auto& [unit, factor] : range.units) units.push_back(unit);
  std::string words;
  for (const auto& [word, value] : range.words) words += word + " or ";
  return words + "a whole number from " + std::to_string(range.least) + " to " + std::to_string(range.most) +
         (units.empty() ? "" : (words.empty() ? ", which may end in " : " that ends in ") + joined(units, " or "));
}

std::string spellingOf(int64_t value, const EventOption::Range& range) {
  for (const auto& [word, meaning] : range.words) {
    if (meaning == value) return word;
  }
  for (const auto& [unit, factor] : range.units) {
    if (!range.words.empty() && value / factor > 0) return std::to_string(value / factor) + unit;
  }
  return std::to_string(value);
}

// Follows `applyList` in agent/options/declare.ts.
class Change {
 public:
  explicit Change(OptionTable table) : table_(std::move(table)) {}

  std::optional<std::string> read(std::string_view item) {
    const size_t equals = item.find('=');
    const std::string name(trimmed(item.substr(0, equals)));
    EventOption* named = find(name);
    EventOption* negated = !named && name.starts_with("no") ? find(name.substr(2)) : nullptr;
    if (!named && !negated) return refusalOf(name);
    if (equals != std::string::npos && (negated || !named->range)) return quoted(name) + " takes no value";
    if (negated) {
      switchedOff_.push_back(negated->name);
      switchedOff_.insert(switchedOff_.end(), negated->members.begin(), negated->members.end());
      return std::nullopt;
    }
    const auto value =
        equals == std::string::npos ? named->bare : numberOf(trimmed(item.substr(equals + 1)), *named->range);
    if (!value) return quoted(item) + ": expected " + describe(*named->range);
    switchOn(*named, *value);
    return std::nullopt;
  }

  // An event's `no` form wins wherever it stands.
  OptionTable finish() {
    for (const std::string& name : switchedOff_) {
      if (EventOption* event = find(name)) event->value = 0;
    }
    return std::move(table_);
  }

 private:
  EventOption* find(std::string_view name) {
    const auto event = std::ranges::find(table_.events, name, &EventOption::name);
    return event == table_.events.end() ? nullptr : &*event;
  }

  void switchOn(EventOption& event, int64_t value) {
    if (event.members.empty()) event.value = value;
    for (const std::string& name : event.members) {
      // A member that has a number of its own keeps it.
      EventOption* member = find(name);
      if (member && (member->value == 0 || !member->range)) member->value = member->bare;
    }
    if (EventOption* replaced = find(event.replaces)) replaced->value = 0;
  }

  std::string refusalOf(const std::string& name) const {
    const auto isFixed = [&](const std::string& fixed) { return name == fixed || name == "no" + fixed; };
    std::vector<std::string> names, spellings;
    for (const EventOption& event : table_.events) {
      names.push_back(event.name);
      spellings.insert(spellings.end(), {event.name, "no" + event.name});
    }
    const std::string cause = std::ranges::any_of(table_.fixed, isFixed)
                                  ? quoted(name) + " can only be given when the program starts"
                                  : "unknown option " + quoted(name) + "." + didYouMean(name, spellings);
    return cause + " (set takes: " + joined(names, ", ") + ")";
  }

  OptionTable table_;
  std::vector<std::string> switchedOff_;
};

}  // namespace

std::optional<std::string> OptionTable::apply(std::string_view list) {
  Change change(*this);
  for (size_t start = 0, end; start < list.size(); start = end + 1) {
    end = std::min(list.size(), list.find(',', start));
    const std::string_view item = trimmed(list.substr(start, end - start));
    if (item.empty()) continue;
    if (std::optional<std::string> problem = change.read(item)) return problem;
  }
  *this = change.finish();
  return std::nullopt;
}

int64_t OptionTable::valueOf(std::string_view name) const {
  const auto event = std::ranges::find(events, name, &EventOption::name);
  return event == events.end() ? 0 : event->value;
}

std::vector<std::string> OptionTable::namesOn() const {
  std::vector<std::string> names;
  for (const EventOption& event : events) {
    if (event.value != 0) names.push_back(event.name);
  }
  return names;
}

std::string OptionTable::spelled() const {
  std::vector<std::string> items;
  for (const EventOption& event : events) {
    if (event.value != 0)
      items.push_back(event.name + (event.range ? '=' + spellingOf(event.value, *event.range) : ""));
  }
  return joined(items, ",");
}

}  // namespace monoprof
