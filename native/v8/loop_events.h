// Times each turn of one event loop for the `stall` event, at two readings of the clock a turn. It does so while
// the event is off too, because a thread that is already stuck when it is switched on could not begin to. It stops
// only while the agent rests.
#pragma once
#include "native/events/stalls.h"
#include "native/v8/isolate_collector.h"
#include "native/v8/loop_handle.h"

namespace monoprof {

class LoopEvents : public IsolateCollector {
 public:
  explicit LoopEvents(v8::Isolate* isolate);
  ~LoopEvents() override;

  void settingsChanged() override;

 private:
  static void onCall(v8::Isolate*);
  void beginTurn();
  void endTurn();

  v8::Isolate* isolate_;
  uv_loop_t* loop_;
  bool isTiming_ = false;
  std::shared_ptr<LoopState> state_ = std::make_shared<LoopState>();
  BeforePoll beforePoll_{loop_, [this] { endTurn(); }};
  AfterPoll afterPoll_{loop_, [this] { beginTurn(); }};
};

}  // namespace monoprof
