// Finds the lines in what a client sends, however that is split, and leaves out telnet's negotiation.
#pragma once
#include <deque>
#include <optional>
#include <string>

namespace monoprof {

inline constexpr size_t kMaxLineBytes = 4096;

class LineReader {
 public:
  // Why nothing is read past the lines that are waiting.
  enum class End { kNone, kClosed, kTooLong, kForeign };

  // Returns the bytes that telnet needs to get in reply.
  std::string feed(std::string_view bytes);
  // The client has sent all that it will. A last line counts without its line break.
  void close();

  // Blank lines are passed over.
  std::optional<std::string> take();
  End end() const { return end_; }

 private:
  enum class Telnet { kText, kCommand, kOption, kAskedOption, kParameters, kParametersCommand };

  void add(char byte);
  void endLine();

  Telnet telnet_ = Telnet::kText;
  bool isAtStart_ = true;
  std::string line_;
  std::deque<std::string> lines_;
  End end_ = End::kNone;
};

}  // namespace monoprof
