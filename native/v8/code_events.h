// Passes V8's code events to the code map, for as long as it lives. It runs for every function that V8
// compiles, so it only copies; the agent thread decodes what a stack turns out to need.
#pragma once
#include <v8.h>

#include <unordered_map>

#include "native/v8/code_layout.h"

namespace monoprof {

class CodeEvents {
 public:
  // On the isolate's thread, as is everything else.
  CodeEvents(v8::Isolate* isolate, pid_t thread);
  CodeEvents(const CodeEvents&) = delete;
  ~CodeEvents();

  void listOlderCode();

 private:
  static void onEvent(const v8::JitCodeEvent* event);
  void onAdded(const v8::JitCodeEvent& event);
  std::shared_ptr<Script> scriptOf(v8::Local<v8::UnboundScript> source);

  v8::Isolate* isolate_;
  pid_t thread_;
  CodeLayout layout_;
  bool isListing_ = false;
  bool knowsBytecodeHeader_ = false;

  // By V8's id. The code of a script keeps it alive.
  std::unordered_map<int, std::weak_ptr<Script>> scripts_;
  size_t sweepAtSize_ = 0;
  int newestScriptId_ = 0;
};

}  // namespace monoprof
