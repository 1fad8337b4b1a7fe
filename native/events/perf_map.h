// `--jitmap`: /tmp/perf-PID.map, from which Linux perf names generated code.
#pragma once
#include "native/core/recorder.h"

namespace monoprof {

class PerfMap : public Collector {
 public:
  explicit PerfMap(Recorder& recorder) : recorder_(recorder) {}

  void codeAdded(const NewCode& added) override;
  void codeMoved(Address from, Address to) override;
  void settingsChanged() override { write(); }
  void tick(Micros) override { write(); }
  void finish() override { write(); }

 private:
  void addLine(Address start, Code& code);
  void write();
  int rewrite();

  Recorder& recorder_;
  // Closed while the option is off.
  Descriptor file_;
  bool hasFailed_ = false;
  std::string pending_;
  size_t lines_ = 0;
  size_t rewriteAtLines_ = 0;
};

}  // namespace monoprof
