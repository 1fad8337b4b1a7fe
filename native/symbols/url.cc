#include "native/symbols/url.h"

#include <charconv>
#include <vector>

namespace monoprof {
namespace {

std::string normalized(std::string_view path) {
  std::vector<std::string_view> parts;
  for (size_t start = 0, end; start <= path.size(); start = end + 1) {
    end = std::min(path.size(), path.find('/', start));
    const std::string_view part = path.substr(start, end - start);
    if (part == ".." && !parts.empty() && parts.back() != "..") {
      parts.pop_back();
    } else if (!part.empty() && part != ".") {
      parts.push_back(part);
    }
  }
  std::string joined;
  for (const std::string_view part : parts) (joined += '/') += part;
  return path.starts_with('/') || joined.empty() ? joined : joined.substr(1);
}

}  // namespace

int base64Value(char digit) {
  if (digit >= 'A' && digit <= 'Z') return digit - 'A';
  if (digit >= 'a' && digit <= 'z') return digit - 'a' + 26;
  if (digit >= '0' && digit <= '9') return digit - '0' + 52;
  return digit == '+' ? 62 : digit == '/' ? 63 : -1;
}

bool hasScheme(std::string_view reference) {
  const size_t end = reference.find_first_of(":/");
  return end != std::string_view::npos && end > 1 && reference[end] == ':';
}

std::string percentDecoded(std::string_view text) {
  std::string decoded;
  for (size_t at = 0; at < text.size(); at++) {
    unsigned char byte = 0;
    const char* digits = text.data() + at + 1;
    const bool isEscape =
        text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    decoded += isEscape ? static_cast<char>(byte) : text[at];
    if (isEscape) at += 2;
  }
  return decoded;
}

std::string pathOf(std::string_view url) {
  constexpr std::string_view kFileScheme = "file://";
  if (!url.starts_with(kFileScheme)) return std::string(url);
  url.remove_prefix(kFileScheme.size());
  return percentDecoded(url.substr(0, url.find_first_of("?#")));
}

std::string resolveAgainst(std::string_view base, std::string_view reference) {
  if (hasScheme(reference)) return pathOf(reference);
  if (reference.starts_with('/')) return normalized(reference);
  return normalized(std::string(base.substr(0, base.rfind('/') + 1)) + std::string(reference));
}

std::optional<std::string> contentOfDataUrl(std::string_view url) {
  const size_t comma = url.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const std::string_view body = url.substr(comma + 1);
  if (!url.substr(0, comma).ends_with(";base64")) return percentDecoded(body);

  std::string content;
  content.reserve(body.size() / 4 * 3);
  uint32_t bits = 0;
  int bitCount = 0;
  for (const char digit : body.substr(0, body.find('='))) {
    const int value = base64Value(digit);
    if (value < 0) return std::nullopt;
    bits = bits << 6 | value;
    if ((bitCount += 6) >= 8) content += static_cast<char>(bits >> (bitCount -= 8));
  }
  return content;
}

}  // namespace monoprof
