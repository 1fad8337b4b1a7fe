// A source map (ECMA-426), read natively so that names are resolved while JavaScript is stuck. The mappings stay
// in their compact text, with a bookmark every few entries.
#pragma once
#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "native/log/tables.h"
#include "native/symbols/json_reader.h"

namespace monoprof {

class SourceMap {
 public:
  // `location` is the file that relative sources are next to. Nothing if the map is corrupt.
  static std::optional<SourceMap> parse(std::string_view json, std::string_view location);

  // Gives a function of the generated file its original file, place and name, as far as the map has them.
  void restore(Function& function) const;

  // The file that everything came from, unless the generated file is a bundle of several.
  std::optional<std::string> onlySource() const;

 private:
  // From 0, as in the map.
  struct Place {
    int64_t line = 0;
    int64_t column = 0;
    auto operator<=>(const Place&) const = default;
  };
  // One mapping, which is also all the state that decoding the next one needs.
  struct Entry {
    Place generated, original;
    int64_t source = 0, name = 0;
    int fieldCount = 0;
    size_t nextOffset = 0;
  };
  enum class Step { kEntry, kEnd, kCorrupt };

  void read(JsonReader& json, bool isSection);
  void readSection(JsonReader& json);
  Step advance(Entry& entry) const;
  bool placeBookmarks();
  std::vector<Entry> entriesAround(Place place, int64_t columnsBefore) const;
  void restoreAt(Place place, std::string_view location, Function& function) const;
  std::string fileOf(size_t source, std::string_view location) const;

  // A source is joined to these only when it is asked for: many sources under a long root would fill the memory.
  std::string location_, root_;
  std::vector<std::string> sources_, names_;
  std::string mappings_;
  std::vector<Entry> bookmarks_;
  // An index map has these instead, each starting at its `offset_`.
  std::vector<SourceMap> sections_;
  Place offset_;
};

}  // namespace monoprof
