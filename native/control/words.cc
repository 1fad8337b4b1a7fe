#include "native/control/words.h"

#include <algorithm>
#include <cstdio>

namespace monoprof {
namespace {

constexpr size_t kMaxWordBytes = 64;
constexpr char32_t kReplacement = 0xfffd;

// Edits from one word to the other, where swapping two neighbours counts as one.
size_t editDistance(std::string_view a, std::string_view b) {
  std::vector rows(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); i++) {
    for (size_t j = 0; j <= b.size(); j++) {
      size_t& edits = rows[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      edits = std::min({rows[i][j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        edits = std::min(edits, rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.size()][b.size()];
}

struct Character {
  char32_t code;
  std::string_view bytes;
};

// A byte that starts no valid character is read as the replacement character.
Character takeCharacter(std::string_view& text) {
  constexpr char32_t kLeastByLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto first = static_cast<unsigned char>(text[0]);
  const size_t length = first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  char32_t code = length == 1 ? first : first & (0x7f >> length);
  bool isValid = length <= text.size() && (first < 0x80 || (first >= 0xc0 && first < 0xf8));
  for (size_t at = 1; isValid && at < length; at++) {
    isValid = (text[at] & 0xc0) == 0x80;
    code = code << 6 | (text[at] & 0x3f);
  }
  isValid &= code >= kLeastByLength[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  const Character character =
      isValid ? Character{code, text.substr(0, length)} : Character{kReplacement, "\xef\xbf\xbd"};
  text.remove_prefix(isValid ? length : 1);
  return character;
}

// Controls, Unicode's line separators, and the marks that reorder the text around them.
bool isUnsafe(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string escaped(std::string_view text, bool isJson) {
  std::string shown;
  while (!text.empty()) {
    const auto [code, bytes] = takeCharacter(text);
    if (isUnsafe(code)) {
      char escape[12];
      snprintf(escape, sizeof escape, isJson || code > 0xff ? "\\u%04x" : "\\x%02x", static_cast<unsigned>(code));
      shown += escape;
    } else {
      if (isJson && (code == '"' || code == '\\')) shown += '\\';
      shown += bytes;
    }
  }
  return shown;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::string lowerCase(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::string joined(const std::vector<std::string>& words, std::string_view separator) {
  std::string text;
  for (const std::string& word : words) text.append(&word == words.data() ? "" : separator).append(word);
  return text;
}

std::string quoted(std::string_view word) {
  return '"' + std::string(word.substr(0, kMaxWordBytes)) + (word.size() > kMaxWordBytes ? "...\"" : "\"");
}

std::string didYouMean(std::string_view word, const std::vector<std::string>& valid) {
  if (word.size() > kMaxWordBytes) return "";
  const std::string* nearest = nullptr;
  size_t least = std::max<size_t>(2, word.size() / 3) + 1;
  for (const std::string& candidate : valid) {
    size_t distance = editDistance(word, candidate);
    if (word.size() >= 3 && candidate.starts_with(word)) distance = std::min<size_t>(distance, 2);
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  return nearest ? " Did you mean " + quoted(*nearest) + "?" : "";
}

std::string safeLine(std::string_view text) { return escaped(text, false); }

std::string jsonString(std::string_view text) { return '"' + escaped(text, true) + '"'; }

std::string jsonArray(const std::vector<std::string>& texts) {
  std::vector<std::string> items;
  for (const std::string& text : texts) items.push_back(jsonString(text));
  return '[' + joined(items, ",") + ']';
}

}  // namespace monoprof
