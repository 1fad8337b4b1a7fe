// Reading and writing the protocol's text.
#pragma once
#include <string>
#include <string_view>
#include <vector>

namespace monoprof {

std::string_view trimmed(std::string_view text);
std::string lowerCase(std::string_view text);
std::string joined(const std::vector<std::string>& words, std::string_view separator);

// A client's word in quotes, for an error. A long one is cut short.
std::string quoted(std::string_view word);

// As `didYouMean` in proto/suggest.ts, for when no JavaScript can run.
std::string didYouMean(std::string_view word, const std::vector<std::string>& valid);

// One line of valid UTF-8 that means nothing to a terminal or to telnet, and that nothing takes for two.
std::string safeLine(std::string_view text);

// JSON that `safeLine` leaves as it is.
std::string jsonString(std::string_view text);
std::string jsonArray(const std::vector<std::string>& texts);

}  // namespace monoprof
