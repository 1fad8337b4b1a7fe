// A thread without JavaScript gets its signal stack from the sampler's handler. This sends that signal to the threads
// that rest, such as those of libuv's pool, since their first piece of work may overflow the stack before any sample.
#pragma once
#include "native/sampler/sampler.h"

namespace monoprof {

class RestingThreads : public Collector {
 public:
  RestingThreads(Recorder& recorder, Sampler& sampler) : recorder_(recorder), sampler_(sampler) {}

  void threadChanged(ThreadInfo& thread) override;
  void tick(Micros moment) override;

 private:
  struct Waiting {
    pid_t thread;
    Micros due;
    Micros delay;
  };

  Recorder& recorder_;
  Sampler& sampler_;
  std::vector<Waiting> waiting_;
};

}  // namespace monoprof
