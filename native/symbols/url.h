// The URLs that name scripts and source maps.
#pragma once
#include <optional>
#include <string>
#include <string_view>

namespace monoprof {

// A base64 digit's value, or -1.
int base64Value(char digit);

bool hasScheme(std::string_view reference);

std::string percentDecoded(std::string_view text);

// The path of a file: URL. Anything else is returned as it is.
std::string pathOf(std::string_view url);

// What `reference` means when it stands in the file `base`.
std::string resolveAgainst(std::string_view base, std::string_view reference);

// The content of a data: URL, or nothing if it is malformed.
std::optional<std::string> contentOfDataUrl(std::string_view url);

}  // namespace monoprof
