#include "native/symbols/source_map.h"

#include <algorithm>

#include "native/symbols/url.h"

namespace monoprof {
namespace {

constexpr size_t kEntriesPerBookmark = 128;
// The longest text between a function's name and where V8 says that it starts, as in "= async function* ".
constexpr int64_t kMaxColumnsAfterName = 20;

std::optional<int64_t> takeVlq(std::string_view text, size_t& at) {
  int64_t bits = 0;
  for (int shift = 0; shift <= 30 && at < text.size(); shift += 5) {
    const int digit = base64Value(text[at++]);
    if (digit < 0) break;
    bits |= int64_t{digit & 31} << shift;
    if (digit < 32) return bits & 1 ? -(bits >> 1) : bits >> 1;
  }
  return std::nullopt;
}

}  // namespace

std::optional<SourceMap> SourceMap::parse(std::string_view json, std::string_view location) {
  // A byte-order mark, or the line that guards a map against inclusion as a script, may come first.
  if (json.starts_with("\xef\xbb\xbf")) json.remove_prefix(3);
  if (json.starts_with(")]}")) json.remove_prefix(std::min(json.size(), json.find('\n')));
  JsonReader reader(json);
  SourceMap map;
  map.location_ = location;
  map.read(reader, false);
  return reader.ok() ? std::optional(std::move(map)) : std::nullopt;
}

void SourceMap::read(JsonReader& json, bool isSection) {
  bool hasMappings = false;
  json.object([&](const std::string& key) {
    hasMappings |= key == "mappings" || key == "sections";
    if (key == "sources") return json.array([&] { sources_.push_back(json.string()); });
    if (key == "names") return json.array([&] { names_.push_back(json.string()); });
    if (key == "sections" && !isSection) return json.array([&] { sections_.emplace_back().readSection(json); });
    if (key == "sourceRoot") return void(root_ = json.string());
    if (key == "mappings") return void(mappings_ = json.string());
    json.skip();
  });
  if (!root_.empty() && !root_.ends_with('/')) root_ += '/';
  if (!hasMappings || !placeBookmarks()) json.fail();
}

void SourceMap::readSection(JsonReader& json) {
  bool hasMap = false;
  json.object([&](const std::string& key) {
    hasMap |= key == "map";
    if (key == "map") return read(json, true);
    if (key != "offset") return json.skip();
    json.object(
        [&](const std::string& axis) { (axis == "line" ? offset_.line : offset_.column) = json.unsignedInteger(); });
  });
  if (!hasMap) json.fail();
}

SourceMap::Step SourceMap::advance(Entry& entry) const {
  size_t& at = entry.nextOffset;
  const auto atSeparator = [&] { return mappings_[at] == ',' || mappings_[at] == ';'; };
  for (; at < mappings_.size() && atSeparator(); at++) {
    if (mappings_[at] == ';') entry.generated = {entry.generated.line + 1, 0};
  }
  if (at == mappings_.size()) return Step::kEnd;

  int64_t* fields[] = {&entry.generated.column, &entry.source, &entry.original.line, &entry.original.column,
                       &entry.name};
  for (entry.fieldCount = 0; at < mappings_.size() && !atSeparator(); entry.fieldCount++) {
    const std::optional<int64_t> delta = takeVlq(mappings_, at);
    if (!delta || entry.fieldCount == 5 || (*fields[entry.fieldCount] += *delta) < 0) return Step::kCorrupt;
  }
  const bool isWhole = entry.fieldCount == 1 || (entry.fieldCount >= 4 && entry.source < std::ssize(sources_));
  return isWhole && (entry.fieldCount < 5 || entry.name < std::ssize(names_)) ? Step::kEntry : Step::kCorrupt;
}

bool SourceMap::placeBookmarks() {
  Entry entry;
  for (size_t count = 0;; count++) {
    if (const Step step = advance(entry); step != Step::kEntry) return step == Step::kEnd;
    if (count % kEntriesPerBookmark == 0) bookmarks_.push_back(entry);
  }
}

// The entries of that line from the one that covers `columnsBefore` earlier, up to the first one past `place`.
std::vector<SourceMap::Entry> SourceMap::entriesAround(Place place, int64_t columnsBefore) const {
  std::vector<Entry> entries;
  if (bookmarks_.empty()) return entries;
  const Place from{place.line, place.column - columnsBefore};
  const auto after = std::ranges::upper_bound(bookmarks_, from, {}, &Entry::generated);
  Entry entry = after == bookmarks_.begin() ? *after : after[-1];
  do {
    if (entry.generated.line != place.line) continue;
    if (entry.generated <= from) entries.clear();
    entries.push_back(entry);
  } while (entry.generated <= place && advance(entry) == Step::kEntry);
  return entries;
}

void SourceMap::restore(Function& function) const {
  const Place place{int64_t{function.line} - 1, int64_t{function.column} - 1};
  if (sections_.empty()) return restoreAt(place, location_, function);
  const auto after = std::ranges::upper_bound(sections_, place, {}, &SourceMap::offset_);
  if (after == sections_.begin()) return;
  const Place offset = after[-1].offset_;
  after[-1].restoreAt({place.line - offset.line, place.column - (place.line == offset.line ? offset.column : 0)},
                      location_, function);
}

// V8 places a function at its parameters. Its name stands just before, and a minifier maps that to the old name.
void SourceMap::restoreAt(Place place, std::string_view location, Function& function) const {
  const size_t nameStart = function.name.find_last_of(". ") + 1;
  const int64_t nameLength = function.name.size() - nameStart;
  const std::vector<Entry> entries = entriesAround(place, nameLength + kMaxColumnsAfterName);
  if (entries.empty()) return;
  const auto past = std::ranges::upper_bound(entries, place, {}, &Entry::generated);
  const Entry& covering = past == entries.begin() ? *past : past[-1];
  if (covering.fieldCount < 4) return;
  function.file = fileOf(covering.source, location);
  function.line = static_cast<uint32_t>(covering.original.line + 1);
  function.column = static_cast<uint32_t>(covering.original.column + 1);

  for (auto entry = past; nameLength > 0 && entry != entries.begin();) {
    --entry;
    const int64_t nameEnd = entry->generated.column + nameLength;
    const int64_t gap = place.column - nameEnd;
    if (gap < 0) continue;
    // An unnamed entry right at the name, or one inside it, means that the name was not changed.
    const bool isSplit = entry + 1 != entries.end() && entry[1].generated.column < nameEnd;
    if (isSplit || gap > kMaxColumnsAfterName || (gap == 0 && entry->fieldCount < 5)) return;
    if (entry->fieldCount < 5) continue;
    if (entry->source == covering.source) function.name = function.name.substr(0, nameStart) + names_[entry->name];
    return;
  }
}

std::string SourceMap::fileOf(size_t source, std::string_view location) const {
  const std::string& name = sources_[source];
  return resolveAgainst(location, hasScheme(name) || name.starts_with('/') ? name : root_ + name);
}

std::optional<std::string> SourceMap::onlySource() const {
  return sources_.size() == 1 ? std::optional(fileOf(0, location_)) : std::nullopt;
}

}  // namespace monoprof
