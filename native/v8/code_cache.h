// Compiles modules exactly as Node's loaders do. V8 keeps each in the isolate's compilation cache, under its whole
// source and its origin, so Node's own compilation of the same text then finds it there, and of no other text.
#pragma once
#include <v8.h>

#include <map>
#include <memory>
#include <optional>
#include <string>

namespace monoprof {

struct SourceText {
  // Any function that the loader in question has compiled. It gives the rest of the origin.
  v8::Local<v8::Function> like;
  // A path for CommonJS, a URL for an ES module.
  v8::Local<v8::String> name;
  v8::Local<v8::String> text;
};

using CachedCode = std::unique_ptr<v8::ScriptCompiler::CachedData>;

// Empty if the text has a syntax error, or if V8 rejects the code, which may be empty. They throw nothing.
v8::Local<v8::Function> compileScript(v8::Isolate* isolate, const SourceText& source, std::string_view code);
v8::Local<v8::Module> compileModule(v8::Isolate* isolate, const SourceText& source, std::string_view code);

// Null unless Node has compiled this very module.
CachedCode codeOfModule(v8::Isolate* isolate, const SourceText& source);

// How many functions of each script have been compiled, by the script's name.
std::map<std::string, int> countCompiledFunctions(v8::Isolate* isolate);

// A part of the text, as Latin-1 or as UTF-16.
void copyText(v8::Isolate* isolate, v8::Local<v8::String> text, bool isWide, int start, int length, char* into);

}  // namespace monoprof
