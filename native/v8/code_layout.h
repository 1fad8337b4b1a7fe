// Reads what V8's public API does not give about optimised code, from its private object layout.
// docs/internals.md describes the layout and the guards. One instance serves one isolate, on its thread.
#pragma once
#include <optional>

#include "native/symbols/code.h"

namespace monoprof {

class CodeLayout {
 public:
  // Call it while V8 announces the code that starts there. Null if nothing was inlined, or the layout is in doubt.
  std::unique_ptr<Inlining> inliningOf(Address codeStart);

  // The positions that V8 publishes for TurboFan's code, against which our reading of its tables is checked.
  void notePublicPosition(size_t codeOffset, size_t scriptOffset) {
    if (checksLeft_ > 0) published_.emplace_back(codeOffset, scriptOffset);
  }
  void endPublicPositions(Address codeStart);

  // The offset of the instruction that begins the frame, or 0 if it is not near the start.
  static uint8_t prologueOffset(Address codeStart, size_t size);

  struct BytecodeHeader {
    size_t bytes;
    Address mapWord;
  };
  static std::optional<BytecodeHeader> bytecodeHeader(Address bytecodeStart);

 private:
  using Positions = std::vector<std::pair<int32_t, int32_t>>;

  bool agreesWithPublished(std::string_view table) const;

  // Until every step has worked once, memory is probed before it is read.
  bool hasReadAll_ = false;
  int checksLeft_ = 8;
  Positions published_, expected_;
  Address expectedFor_ = 0;
};

}  // namespace monoprof
