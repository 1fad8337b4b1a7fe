// The calls that native/aot.ts declares. Some run in an interrupt or at the exit, where Node-API refuses to.
#include <bit>
#include <cstring>

#include "native/aot/path_facts.h"
#include "native/aot/profile_file.h"
#include "native/binding/values.h"
#include "native/core/last_work.h"
#include "native/v8/code_cache.h"
#include "native/v8/error_trap.h"
#include "native/v8/isolate_thread.h"
#include "native/v8/script_layout.h"
#include "native/v8/strings.h"
#include "native/v8/unseen_hooks.h"

namespace monoprof {
namespace {

using Call = v8::FunctionCallbackInfo<v8::Value>;
using Value = v8::Local<v8::Value>;

constexpr int kCompareChunkBytes = 1 << 16;
constexpr size_t kMaxSourceBytes = 1 << 28;
constexpr Micros kReaderPatience = 5 * kSecond;

v8::Local<v8::String> toString(const Call& call, std::string_view text) {
  return v8::String::NewFromUtf8(call.GetIsolate(), text.data(), v8::NewStringType::kNormal, text.size())
      .FromMaybe(v8::String::Empty(call.GetIsolate()));
}

void answer(const Call& call, std::string_view text) { call.GetReturnValue().Set(toString(call, text)); }

void fail(const Call& call, int error) {
  call.GetIsolate()->ThrowException(v8::Exception::Error(toString(call, describeError(error))));
}

int fdOf(const Call& call) { return call[0].As<v8::Int32>()->Value(); }

Entry entryOf(const Call& call, Value list) {
  const auto at = [&](int index) {
    const Value item = list.As<v8::Array>()->Get(call.GetIsolate()->GetCurrentContext(), index).ToLocalChecked();
    return static_cast<uint64_t>(item.As<v8::Number>()->Value());
  };
  return {at(0), static_cast<uint32_t>(at(1)), static_cast<uint32_t>(at(2)), static_cast<uint32_t>(at(3)), at(4) != 0};
}

// V8 itself compares only the lengths. Small pieces stay in the processor's cache, and need no fresh pages.
bool holdsText(v8::Isolate* isolate, int fd, const Entry& entry, v8::Local<v8::String> text) {
  const int width = entry.isWide ? 2 : 1;
  if (static_cast<uint64_t>(text->Length()) * width != entry.sourceBytes) return false;
  if (!entry.isWide && !text->ContainsOnlyOneByte()) return false;
  const uint32_t chunkBytes = std::min<uint32_t>(kCompareChunkBytes, entry.sourceBytes);
  std::vector<char> stored(chunkBytes), given(chunkBytes);
  for (uint32_t done = 0; done < entry.sourceBytes; done += chunkBytes) {
    const uint32_t size = std::min(chunkBytes, entry.sourceBytes - done);
    copyText(isolate, text, entry.isWide, done / width, size / width, given.data());
    if (!readAt(fd, stored.data(), size, entry.offset + done)) return false;
    if (memcmp(stored.data(), given.data(), size) != 0) return false;
  }
  return true;
}

// Answers with the cause if the entry cannot be used, and else with what `compile` makes of it.
template <typename Compile>
void load(const Call& call, Compile compile) {
  const Entry entry = entryOf(call, call[1]);
  const SourceText source{call[2].As<v8::Function>(), call[3].As<v8::String>(), call[4].As<v8::String>()};
  if (!holdsText(call.GetIsolate(), fdOf(call), entry, source.text)) return answer(call, "changed");
  const std::optional<std::string> code = readCode(fdOf(call), entry);
  if (!code) return answer(call, "damaged");
  const auto compiled = compile(call.GetIsolate(), source, *code);
  if (compiled.IsEmpty()) return answer(call, "rejected");
  if constexpr (std::is_convertible_v<decltype(*compiled), v8::Value*>) call.GetReturnValue().Set(compiled);
}

void loadScript(const Call& call) { load(call, compileScript); }
void loadModule(const Call& call) { load(call, compileModule); }

void compileAfresh(const Call& call) {
  const SourceText source{call[0].As<v8::Function>(), call[1].As<v8::String>(), call[2].As<v8::String>()};
  const v8::Local<v8::Function> function = compileScript(call.GetIsolate(), source, "");
  if (!function.IsEmpty()) call.GetReturnValue().Set(function);
}

void save(const Call& call, v8::Local<v8::String> text, const CachedCode& cached) {
  if (!cached) return;
  v8::Isolate* isolate = call.GetIsolate();
  const bool isWide = !text->ContainsOnlyOneByte();
  std::string source(static_cast<size_t>(text->Length()) * (isWide ? 2 : 1), '\0');
  copyText(isolate, text, isWide, 0, text->Length(), source.data());
  const std::string_view code(reinterpret_cast<const char*>(cached->data), cached->length);
  if (const int error = writeEntry(fdOf(call), source, code)) return fail(call, error);
  Value numbers[] = {v8::Number::New(isolate, source.size()), v8::Number::New(isolate, code.size()),
                     v8::Number::New(isolate, checksumOf(code)), v8::Number::New(isolate, isWide)};
  call.GetReturnValue().Set(v8::Array::New(isolate, numbers, std::size(numbers)));
}

void saveScript(const Call& call) {
  save(call, call[2].As<v8::String>(),
       CachedCode(v8::ScriptCompiler::CreateCodeCacheForFunction(call[1].As<v8::Function>())));
}

void saveModule(const Call& call) {
  const SourceText source{call[1].As<v8::Function>(), call[2].As<v8::String>(), call[3].As<v8::String>()};
  save(call, source.text, codeOfModule(call.GetIsolate(), source));
}

void readSource(const Call& call) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  const std::optional<std::string> text = readFile(textOf(call.GetIsolate(), call[0]), kMaxSourceBytes);
  if (text) answer(call, std::string_view(*text).substr(text->starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0));
}

void loadIndex(const Call& call) {
  if (const std::optional<std::string> index = readIndex(fdOf(call))) answer(call, *index);
}

void saveIndex(const Call& call) {
  if (const int error = writeIndex(fdOf(call), textOf(call.GetIsolate(), call[1]))) fail(call, error);
}

void closeOutput(const Call& call) {
  close(fdOf(call));
  if (call[1]->IsInt32()) awaitChild(call[1].As<v8::Int32>()->Value(), kReaderPatience);
}

void compiledFunctions(const Call& call) {
  const v8::Local<v8::Map> counts = v8::Map::New(call.GetIsolate());
  for (const auto& [name, count] : countCompiledFunctions(call.GetIsolate())) {
    const Value number = v8::Integer::New(call.GetIsolate(), count);
    if (counts->Set(call.GetIsolate()->GetCurrentContext(), toString(call, name), number).IsEmpty()) return;
  }
  call.GetReturnValue().Set(counts);
}

void engineTag(const Call& call) { call.GetReturnValue().Set(v8::ScriptCompiler::CachedDataVersionTag()); }

void setEngineFlags(const Call& call) { v8::V8::SetFlagsFromString(textOf(call.GetIsolate(), call[0]).c_str()); }

void pathFacts(const Call& call) { answer(call, describePaths(textOf(call.GetIsolate(), call[0]))); }

void scriptNameOf(const Call& call) {
  const Value name = call[0].As<v8::Function>()->GetScriptOrigin().ResourceName();
  if (!name.IsEmpty()) call.GetReturnValue().Set(name);
}

void runUnseen(const Call& call) {
  hideFrames(call[0].As<v8::Function>());
  std::vector<Value> arguments;
  for (int index = 3; index < call.Length(); index++) arguments.push_back(call[index]);
  Value result;
  if (call[1]
          .As<v8::Function>()
          ->Call(call.GetIsolate()->GetCurrentContext(), call[2], arguments.size(), arguments.data())
          .ToLocal(&result)) {
    call.GetReturnValue().Set(result);
  }
}

// The one place where an interrupt runs JavaScript: the thread stays stopped afterwards until the process dies.
void beforeFatalSignal(const Call& call) {
  v8::Isolate* isolate = call.GetIsolate();
  IsolateThread* thread = IsolateThread::current();
  if (!thread) return;
  const v8::Eternal<v8::Function> function(isolate, call[0].As<v8::Function>());
  const auto run = [=](bool) {
    const v8::HandleScope handles(isolate);
    const v8::Local<v8::Context> context = function.Get(isolate)->GetCreationContextChecked();
    const v8::Context::Scope entered(context);
    const v8::Isolate::AllowJavascriptExecutionScope allowed(isolate);
    const ErrorTrap trap(isolate);
    std::ignore = function.Get(isolate)->Call(context, v8::Undefined(isolate), 0, nullptr);
  };
  addLastWork(std::make_shared<LastWork>(LastWork{"aot", thread->shared_from_this(), run}));
}

Napi::Value aotFunctions(const Napi::CallbackInfo& call) {
  constexpr std::pair<const char*, v8::FunctionCallback> kFunctions[] = {{"loadIndex", loadIndex},
                                                                         {"loadScript", loadScript},
                                                                         {"loadModule", loadModule},
                                                                         {"compileAfresh", compileAfresh},
                                                                         {"saveScript", saveScript},
                                                                         {"saveModule", saveModule},
                                                                         {"saveIndex", saveIndex},
                                                                         {"closeOutput", closeOutput},
                                                                         {"readSource", readSource},
                                                                         {"compiledFunctions", compiledFunctions},
                                                                         {"engineTag", engineTag},
                                                                         {"setEngineFlags", setEngineFlags},
                                                                         {"pathFacts", pathFacts},
                                                                         {"scriptNameOf", scriptNameOf},
                                                                         {"runUnseen", runUnseen},
                                                                         {"wrapUnseen", wrapUnseen},
                                                                         {"beforeFatalSignal", beforeFatalSignal}};
  const v8::Local<v8::Context> context = v8::Isolate::GetCurrent()->GetCurrentContext();
  Napi::Object functions = Napi::Object::New(call.Env());
  for (const auto& [name, callback] : kFunctions) {
    // A napi_value is a v8::Local.
    functions.Set(name, std::bit_cast<napi_value>(v8::Function::New(context, callback).ToLocalChecked()));
  }
  return functions;
}

}  // namespace

void exportAot(Napi::Object exports) { exportFunction<aotFunctions>(exports, "aotFunctions"); }

}  // namespace monoprof
