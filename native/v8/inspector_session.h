// An inspector session that runs no JavaScript, so it also works in an interrupt and in a terminated worker, where
// one of node:inspector would abort the process. Node exports the call that opens it, but ships no header for it.
#pragma once
#include <node.h>

#include <functional>
#include <memory>
#include <string>

namespace monoprof {

class InspectorSession {
 public:
  using Listener = std::function<void(std::string_view json)>;

  // With the calling thread's isolate. Null if this Node's inspector is not as we know it.
  static std::unique_ptr<InspectorSession> open(v8::Isolate* isolate, Listener onNotification);
  virtual ~InspectorSession() = default;

  // The whole answer, as JSON. Empty if the command was refused.
  virtual std::string post(std::string_view method, std::string_view params = "{}") = 0;
};

}  // namespace monoprof
