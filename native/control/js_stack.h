// Where in the source a JavaScript thread is. Samples name only functions, so this costs nothing until a dump.
// native/v8/ implements it.
#pragma once
#include <optional>

#include "native/core/js_thread.h"
#include "native/symbols/code_map.h"

namespace monoprof {

// In the text that V8 ran, from 1.
struct Place {
  uint32_t line = 0;
  uint32_t column = 0;
  auto operator<=>(const Place&) const = default;
};

// Innermost first, twice over: as V8 tells it, and as addresses, which also cover builtins and regular expressions.
struct InterruptedStack {
  struct Frame {
    std::string name, file;
    Place place;
  };
  std::vector<Frame> frames;
  std::vector<RawFrame> rawFrames;
};

// In an interrupt of that thread.
InterruptedStack takeInterruptedStack(JsThread& thread, size_t maxFrames);

struct ActiveCode {
  Code* code;
  std::optional<Place> place;
};

// The JavaScript functions of a stack, inlined ones too, innermost first. Their places are read from V8's heap, as
// far as that can be done, if `raw.memory` is given. On the agent thread, while the code map fits the stack.
std::vector<ActiveCode> findActiveCode(const RawStack& raw, const CodeMap& codeMap);

}  // namespace monoprof
