// Turns the addresses of a stack walk into functions. Agent thread only.
#pragma once
#include "native/sampler/raw_stack.h"
#include "native/symbols/code_map.h"
#include "native/symbols/libraries.h"

namespace monoprof {

struct NamedStack {
  // The functions live in the code map, so use them before it next changes.
  Stack functions;
  // How the innermost JavaScript or WebAssembly function ran. kNone if there is none.
  pb::Tier tier = pb::Tier::kNone;
};

class Symbolizer {
 public:
  Symbolizer(const CodeMap& code, Libraries& libraries, LogWriter& log)
      : code_(code), libraries_(libraries), log_(log) {}

  // At most `maxFrames` functions, and then the "(cut)" mark if there were more.
  NamedStack name(const RawStack& raw, size_t maxFrames);

 private:
  struct Progress {
    NamedStack stack;
    bool inGc;
    bool pastNativeFrames = false;
  };

  bool lacksOwnFrame(const RawStack& raw) const;
  void addFrame(Progress& progress, Address pc, Address bytecode);
  void addCode(Progress& progress, CodeMap::Hit hit);
  bool addInterpreted(Progress& progress, Address bytecode);
  void addUnknown(Progress& progress);
  void addAboveNative(Progress& progress, const Function& function, pb::Tier tier);

  const CodeMap& code_;
  Libraries& libraries_;
  LogWriter& log_;
  uint32_t blindFrames_ = 0;
};

// The functions that stand for no code.
namespace pseudo {
const Function& idle();
const Function& unsampled();
}  // namespace pseudo

}  // namespace monoprof
