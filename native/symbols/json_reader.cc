#include "native/symbols/json_reader.h"

#include <algorithm>
#include <charconv>

namespace monoprof {
namespace {

void appendUtf8(std::string& text, uint32_t point) {
  const int extra = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  constexpr uint32_t kLeads[] = {0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(kLeads[extra] | point >> (6 * extra));
  for (int index = extra - 1; index >= 0; index--) text += static_cast<char>(0x80 | (point >> (6 * index) & 0x3f));
}

uint32_t takeCodeUnit(std::string_view& raw) {
  const std::string_view digits = raw.substr(0, 4);
  uint32_t unit = 0xfffd;
  std::from_chars(digits.begin(), digits.end(), unit, 16);
  raw.remove_prefix(digits.size());
  return unit;
}

uint32_t takeEscaped(std::string_view& raw) {
  const char letter = raw.front();
  raw.remove_prefix(1);
  if (const size_t at = std::string_view("bfnrt").find(letter); at != std::string_view::npos) return "\b\f\n\r\t"[at];
  if (letter != 'u') return static_cast<unsigned char>(letter);
  const uint32_t unit = takeCodeUnit(raw);
  if ((unit & 0xfc00) != 0xd800 || !raw.starts_with("\\u")) return unit;
  raw.remove_prefix(2);
  return 0x10000 + ((unit & 0x3ff) << 10) + (takeCodeUnit(raw) & 0x3ff);
}

}  // namespace

char JsonReader::peek() {
  rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n")));
  return ok_ && !rest_.empty() ? rest_.front() : '\0';
}

bool JsonReader::take(char token) {
  if (peek() != token) return false;
  rest_.remove_prefix(1);
  return true;
}

std::string_view JsonReader::rawString() {
  expect('"');
  for (size_t at = 0; ok_ && at < rest_.size(); at += rest_[at] == '\\' ? 2 : 1) {
    if (rest_[at] != '"') continue;
    const std::string_view raw = rest_.substr(0, at);
    rest_.remove_prefix(at + 1);
    return raw;
  }
  fail();
  return {};
}

std::string JsonReader::string() {
  std::string text;
  if (peek() == 'n') return skip(), text;
  for (std::string_view raw = rawString(); !raw.empty();) {
    const size_t plain = std::min(raw.size(), raw.find('\\'));
    text += raw.substr(0, plain);
    raw.remove_prefix(std::min(raw.size(), plain + 1));
    if (!raw.empty()) appendUtf8(text, takeEscaped(raw));
  }
  return text;
}

uint32_t JsonReader::unsignedInteger() {
  peek();
  uint32_t value = 0;
  const auto [end, error] = std::from_chars(rest_.begin(), rest_.end(), value);
  if (error != std::errc()) fail();
  rest_.remove_prefix(end - rest_.begin());
  return value;
}

// Counts brackets instead of recursing, so that no nesting is too deep.
void JsonReader::skip() {
  size_t depth = 0;
  do {
    const char next = peek();
    const bool closes = next == '}' || next == ']';
    if (next == '\0' || (depth == 0 && (closes || next == ',' || next == ':'))) return fail();
    if (next == '"') {
      rawString();
      continue;
    }
    depth += (next == '{' || next == '[') - closes;
    rest_.remove_prefix(std::clamp<size_t>(rest_.find_first_of("{}[],:\" \t\r\n"), 1, rest_.size()));
  } while (depth > 0);
}

}  // namespace monoprof
