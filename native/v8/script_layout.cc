#include "native/v8/script_layout.h"

#include <bit>

#include "native/symbols/v8_constants.h"

namespace monoprof {
namespace {

using Word = uintptr_t;

constexpr int kSmiShift = 32;
constexpr int kHostOptionsOffset = 128;
constexpr int kArrayLengthOffset = 8, kArrayDataOffset = 16;
constexpr Word kExtensionScript = Word{1} << kSmiShift, kNormalScript = Word{2} << kSmiShift;

struct Layout {
  int shared, script, type, name;
};

std::optional<Layout> findLayout() {
  const auto shared = v8Constant("class_JSFunction__shared__SharedFunctionInfo");
  const auto script = v8Constant("class_SharedFunctionInfo__script_or_debug_info__HeapObject");
  const auto type = v8Constant("class_Script__type__SMI"), name = v8Constant("class_Script__name__Object");
  const bool isKnown = std::string_view(v8::V8::GetVersion()).starts_with("11.3.") && hasFullPointers();
  return isKnown && shared && script && type && name ? std::optional(Layout{*shared, *script, *type, *name})
                                                     : std::nullopt;
}

const std::optional<Layout>& layout() {
  static const std::optional<Layout> found = findLayout();
  return found;
}

template <typename Kind>
Word addressOf(v8::Local<Kind> handle) {
  return *std::bit_cast<const Word*>(handle);
}

Word& field(Word object, int offset) { return *reinterpret_cast<Word*>(object - kHeapObjectTag + offset); }

// 0 if a debugger's record stands in its place. The address holds until V8 next allocates.
Word scriptOf(v8::Local<v8::Function> function, v8::Local<v8::Value> name) {
  const Word script = field(field(addressOf(function), layout()->shared), layout()->script);
  return field(script, layout()->name) == addressOf(name) ? script : 0;
}

}  // namespace

bool adoptHostOptions(v8::Isolate* isolate, v8::Local<v8::Function> function, v8::Local<v8::Function> like) {
  if (!layout()) return false;
  const v8::ScriptOrigin origin = function->GetScriptOrigin(), model = like->GetScriptOrigin();
  const v8::Local<v8::Data> options = model.GetHostDefinedOptions();
  const Word script = scriptOf(function, origin.ResourceName()), modelScript = scriptOf(like, model.ResourceName());
  if (!script || !modelScript || field(modelScript, kHostOptionsOffset) != addressOf(options)) return false;
  if (field(script, kHostOptionsOffset) != addressOf(origin.GetHostDefinedOptions())) return false;
  // A plain store would go unseen by the collector. An array's Set is the same store with V8's write barrier, so
  // the script poses as one. Set aborts unless the index is below what it takes for the length.
  constexpr int kIndex = (kHostOptionsOffset - kArrayDataOffset) / sizeof(Word);
  if (field(script, kArrayLengthOffset) >> kSmiShift <= kIndex) return false;
  std::bit_cast<v8::Local<v8::PrimitiveArray>>(&script)->Set(isolate, kIndex,
                                                             std::bit_cast<v8::Local<v8::Primitive>>(options));
  return true;
}

void hideFrames(v8::Local<v8::Function> function) {
  if (!layout()) return;
  const Word script = scriptOf(function, function->GetScriptOrigin().ResourceName());
  if (script && field(script, layout()->type) == kNormalScript) field(script, layout()->type) = kExtensionScript;
}

}  // namespace monoprof
