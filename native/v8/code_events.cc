#include "native/v8/code_events.h"

#include "native/core/agent.h"
#include "native/core/module_loads.h"
#include "native/v8/strings.h"

namespace monoprof {
namespace {

constexpr size_t kMinScriptsToSweep = 1024;

thread_local CodeEvents* listener = nullptr;

int idOf(v8::Local<v8::UnboundScript> script) {
#if V8_MAJOR_VERSION >= 14
  return script->ScriptId();
#else
  return script->GetId();
#endif
}

EventCodeType typeOf(const v8::JitCodeEvent& event) {
  if (event.code_type == v8::JitCodeEvent::BYTE_CODE) return EventCodeType::kBytecode;
  return event.code_type == v8::JitCodeEvent::WASM_CODE ? EventCodeType::kWasm : EventCodeType::kMachineCode;
}

}  // namespace

CodeEvents::CodeEvents(v8::Isolate* isolate, pid_t thread) : isolate_(isolate), thread_(thread) {
  listener = this;
  isolate_->SetJitCodeEventHandler(v8::kJitCodeEventDefault, onEvent);
}

// The handler stays: V8 does not expect it to go while the isolate works, and it does nothing without a listener.
CodeEvents::~CodeEvents() { listener = nullptr; }

void CodeEvents::listOlderCode() {
  isListing_ = true;
  isolate_->SetJitCodeEventHandler(v8::kJitCodeEventEnumExisting, onEvent);
  isListing_ = false;
}

// Moves come from the collector's threads too. Everything else comes from the isolate's own.
void CodeEvents::onEvent(const v8::JitCodeEvent* event) {
  switch (event->type) {
    case v8::JitCodeEvent::CODE_ADD_LINE_POS_INFO:
      if (event->code_type == v8::JitCodeEvent::JIT_CODE &&
          event->line_info.position_type == v8::JitCodeEvent::POSITION && listener) {
        listener->layout_.notePublicPosition(event->line_info.offset, event->line_info.pos);
      }
      return;
    case v8::JitCodeEvent::CODE_END_LINE_INFO_RECORDING:
      if (listener) listener->layout_.endPublicPositions(reinterpret_cast<Address>(event->code_start));
      return;
    case v8::JitCodeEvent::CODE_ADDED:
      if (listener) listener->onAdded(*event);
      return;
    case v8::JitCodeEvent::CODE_MOVED:
      agent().journal().post(
          [from = reinterpret_cast<Address>(event->code_start),
           to = reinterpret_cast<Address>(event->new_code_start)](Recorder& recorder) { recorder.moveCode(from, to); });
      return;
    default:
      return;
  }
}

void CodeEvents::onAdded(const v8::JitCodeEvent& event) {
  const auto start = reinterpret_cast<Address>(event.code_start);
  auto code = std::make_shared<Code>();
  code->size = static_cast<uint32_t>(event.code_len);
  if (!event.script.IsEmpty()) code->script = scriptOf(event.script);
  if (code->size == 0 || !describeCode(*code, typeOf(event), {event.name.str, event.name.len})) return;

  if (code->role == CodeRole::kCompiledJs && code->tier >= pb::Tier::kMaglev) {
    code->prologueOffset = CodeLayout::prologueOffset(start, code->size);
    code->inlining = layout_.inliningOf(start);
  } else if (code->role == CodeRole::kBytecode && !std::exchange(knowsBytecodeHeader_, true)) {
    if (const auto header = CodeLayout::bytecodeHeader(start)) {
      agent().journal().post(
          [=](Recorder& recorder) { recorder.code.setBytecodeHeader(header->bytes, header->mapWord); });
    }
  }
  agent().journal().post([added = NewCode{thread_, now(), start, std::move(code), isListing_}](Recorder& recorder) {
    recorder.addCode(added);
  });
}

std::shared_ptr<Script> CodeEvents::scriptOf(v8::Local<v8::UnboundScript> source) {
  const v8::HandleScope scope(isolate_);
  const int id = idOf(source);
  const auto [entry, isUnknown] = scripts_.try_emplace(id);
  if (std::shared_ptr<Script> known = entry->second.lock()) return known;

  const auto script =
      std::make_shared<Script>(textOf(isolate_, source->GetScriptName()), textOf(isolate_, source->GetSourceURL()),
                               textOf(isolate_, source->GetSourceMappingURL()));
  entry->second = script;
  // An old script comes up again when V8 has thrown all its code away and needs some once more.
  if (id > newestScriptId_ || (isListing_ && isUnknown)) noteScript(script, thread_, isListing_);
  newestScriptId_ = std::max(newestScriptId_, id);

  if (scripts_.size() >= std::max(kMinScriptsToSweep, sweepAtSize_)) {
    std::erase_if(scripts_, [](const auto& other) { return other.second.expired(); });
    sweepAtSize_ = 2 * scripts_.size();
  }
  return script;
}

}  // namespace monoprof
