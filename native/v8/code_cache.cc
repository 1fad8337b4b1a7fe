#include "native/v8/code_cache.h"

#include <v8-profiler.h>

#include <set>

#include "native/v8/script_layout.h"
#include "native/v8/strings.h"

namespace monoprof {
namespace {

using Compiler = v8::ScriptCompiler;

v8::ScriptOrigin originOf([[maybe_unused]] v8::Isolate* isolate, const SourceText& source) {
  const v8::ScriptOrigin model = source.like->GetScriptOrigin();
  const v8::ScriptOriginOptions options = model.Options();
  return v8::ScriptOrigin(
#if V8_MAJOR_VERSION < 12
      isolate,
#endif
      source.name, 0, 0, options.IsSharedCrossOrigin(), -1, {}, options.IsOpaque(), false, options.IsModule(),
      model.GetHostDefinedOptions());
}

class Compilation {
 public:
  Compilation(v8::Isolate* isolate, const SourceText& text, std::string_view code)
      : source(text.text, originOf(isolate, text), borrow(code)),
        options(code.empty() ? Compiler::kNoCompileOptions : Compiler::kConsumeCodeCache),
        syntaxError_(isolate) {}

  bool wasRejected() const { return source.GetCachedData() && source.GetCachedData()->rejected; }

  Compiler::Source source;
  const Compiler::CompileOptions options;

 private:
  // The Source takes the wrapper over, but not the bytes.
  static Compiler::CachedData* borrow(std::string_view code) {
    if (code.empty()) return nullptr;
    return std::make_unique<Compiler::CachedData>(reinterpret_cast<const uint8_t*>(code.data()), code.size()).release();
  }

  v8::TryCatch syntaxError_;
};

class FunctionLister final : public v8::CodeEventHandler {
 public:
  explicit FunctionLister(v8::Isolate* isolate) : CodeEventHandler(isolate), isolate_(isolate) {}

  // A function comes once for each tier that it has reached.
  void Handle(v8::CodeEvent* event) override {
    // A script's top level has no line, and the script's name in place of its own.
    const int line = event->GetScriptLine();
    const std::string script = textOf(isolate_, line > 0 ? event->GetScriptName() : event->GetFunctionName());
    if (line > 0 || script.starts_with("file:")) placesByScript[script].emplace(line, event->GetScriptColumn());
  }

  std::map<std::string, std::set<std::pair<int, int>>> placesByScript;

 private:
  v8::Isolate* isolate_;
};

// Script ids rise, so a script that is compiled after this one has a greater id.
int newestScriptId(v8::Isolate* isolate, const SourceText& source) {
  thread_local int count = 0;
  const v8::Local<v8::String> unique =
      v8::String::NewFromUtf8(isolate, std::to_string(count++).c_str()).ToLocalChecked();
  const v8::Local<v8::Module> module = compileModule(isolate, {source.like, v8::String::Empty(isolate), unique}, "");
  return module.IsEmpty() ? 0 : module->ScriptId();
}

}  // namespace

v8::Local<v8::Function> compileScript(v8::Isolate* isolate, const SourceText& source, std::string_view code) {
  const auto name = [&](const char* text) {
    return v8::String::NewFromUtf8(isolate, text, v8::NewStringType::kInternalized).ToLocalChecked();
  };
  v8::Local<v8::String> parameters[] = {name("exports"), name("require"), name("module"), name("__filename"),
                                        name("__dirname")};
  Compilation compilation(isolate, source, code);
  v8::Local<v8::Function> function;
  const bool isCompiled = Compiler::CompileFunction(isolate->GetCurrentContext(), &compilation.source,
                                                    std::size(parameters), parameters, 0, nullptr, compilation.options)
                              .ToLocal(&function);
  if (!isCompiled || compilation.wasRejected()) return {};
  if (V8_MAJOR_VERSION < 12 && !code.empty() && !adoptHostOptions(isolate, function, source.like)) return {};
  return function;
}

v8::Local<v8::Module> compileModule(v8::Isolate* isolate, const SourceText& source, std::string_view code) {
  Compilation compilation(isolate, source, code);
  v8::Local<v8::Module> module;
  const bool isCompiled = Compiler::CompileModule(isolate, &compilation.source, compilation.options).ToLocal(&module);
  return isCompiled && !compilation.wasRejected() ? module : v8::Local<v8::Module>();
}

CachedCode codeOfModule(v8::Isolate* isolate, const SourceText& source) {
  const int newestId = newestScriptId(isolate, source);
  const v8::Local<v8::Module> module = compileModule(isolate, source, "");
  if (module.IsEmpty() || module->ScriptId() >= newestId) return nullptr;
  return CachedCode(Compiler::CreateCodeCache(module->GetUnboundModuleScript()));
}

std::map<std::string, int> countCompiledFunctions(v8::Isolate* isolate) {
  FunctionLister lister(isolate);
  lister.Enable();
  lister.Disable();
  std::map<std::string, int> counts;
  for (const auto& [name, places] : lister.placesByScript) counts[name] = places.size();
  return counts;
}

void copyText(v8::Isolate* isolate, v8::Local<v8::String> text, bool isWide, int start, int length, char* into) {
  const auto wide = reinterpret_cast<uint16_t*>(into);
  const auto narrow = reinterpret_cast<uint8_t*>(into);
#if V8_MAJOR_VERSION >= 13
  isWide ? text->WriteV2(isolate, start, length, wide) : text->WriteOneByteV2(isolate, start, length, narrow);
#else
  isWide ? text->Write(isolate, wide, start, length, v8::String::NO_NULL_TERMINATION)
         : text->WriteOneByte(isolate, narrow, start, length, v8::String::NO_NULL_TERMINATION);
#endif
}

}  // namespace monoprof
