#include "native/events/compilations.h"

#include "native/core/module_loads.h"
#include "native/core/setting.h"

namespace monoprof {
namespace {

EventSetting recordsJit("jit");

bool isOfProgram(const Code& code) {
  if (code.role == CodeRole::kRegexp || code.role == CodeRole::kWasm) return true;
  return (code.role == CodeRole::kBytecode || code.role == CodeRole::kCompiledJs) && !isOwnFile(code.script->file());
}

}  // namespace

Compilations::Compilations(Recorder& recorder) : log_(recorder.log), isOn_(recordsJit) {}

void Compilations::settingsChanged() {
  if (isOn_ == static_cast<bool>(recordsJit)) return;
  isOn_ = !isOn_;
  switchedAt_ = now();
}

void Compilations::codeAdded(const NewCode& added) {
  Code& code = *added.code;
  const bool wasOn = added.moment >= switchedAt_ ? isOn_ : !isOn_;
  if (!wasOn || added.isListed || !isOfProgram(code)) return;
  log_.add(pb::Block::kCompilations,
           Message()
               .number(pb::Compilation::kThread, added.thread)
               .number(pb::Compilation::kTimeMicros, log_.timeOf(added.moment))
               .number(pb::Compilation::kFunction, log_.tables().functionId(functionOf(code, log_)))
               .number(pb::Compilation::kTier, code.tier)
               .number(pb::Compilation::kSizeBytes, code.size));
}

}  // namespace monoprof
