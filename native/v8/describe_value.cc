#include "native/v8/describe_value.h"

#include <algorithm>
#include <cmath>

#include "native/v8/error_trap.h"

namespace monoprof {
namespace {

constexpr size_t kMaxStringBytes = 80;
constexpr uint32_t kMaxMembers = 5;
// Printing a longer one takes quadratic time.
constexpr int kMaxBigIntWords = 4;

class Describer {
 public:
  explicit Describer(v8::Isolate* isolate) : isolate_(isolate), context_(isolate->GetCurrentContext()) {}

  std::string describe(v8::Local<v8::Value> value, bool withMembers) {
    if (value->IsString()) return quoted(value);
    if (value->IsBigInt()) return value.As<v8::BigInt>()->WordCount() > kMaxBigIntWords ? "BigInt" : text(value) + "n";
    if (value->IsNumber() && value.As<v8::Number>()->Value() == 0) {
      return std::signbit(value.As<v8::Number>()->Value()) ? "-0" : "0";
    }
    if (!value->IsObject()) return text(value);
    if (value->IsProxy()) return "Proxy";
    if (value->IsFunction()) {
      const std::string name = text(value.As<v8::Function>()->GetDebugName());
      return name.empty() ? "function" : "function " + name;
    }
    const auto object = value.As<v8::Object>();
    const std::string type = text(object->GetConstructorName());
    const auto sized = [&](size_t size) { return type + "(" + std::to_string(size) + ")"; };
    if (value->IsTypedArray()) return sized(value.As<v8::TypedArray>()->Length());
    if (value->IsMap()) return sized(value.As<v8::Map>()->Size());
    if (value->IsSet()) return sized(value.As<v8::Set>()->Size());
    if (value->IsArray()) return withMembers ? elements(value.As<v8::Array>()) : sized(value.As<v8::Array>()->Length());
    if (value->IsNativeError()) return type + "(" + member(object, literal("message"), "") + ")";
    // What stands behind a module's bindings or an interceptor is not ours to touch.
    const bool isOpaque = value->IsModuleNamespaceObject() || value->IsStringObject() ||
                          object->HasNamedLookupInterceptor() || object->HasIndexedLookupInterceptor();
    if (!withMembers || isOpaque) return type;
    return (type == "Object" ? "" : type + " ") + properties(object);
  }

 private:
  v8::Local<v8::String> literal(const char* word) { return v8::String::NewFromUtf8(isolate_, word).ToLocalChecked(); }

  // Only for primitives.
  std::string text(v8::Local<v8::Value> value) {
    v8::Local<v8::String> string;
    if (!value->ToDetailString(context_).ToLocal(&string)) return "?";
    char bytes[kMaxStringBytes];
#if V8_MAJOR_VERSION >= 13
    size_t characters = 0;
    const size_t length =
        string->WriteUtf8V2(isolate_, bytes, sizeof bytes, v8::String::WriteFlags::kReplaceInvalidUtf8, &characters);
#else
    int characters = 0;
    const size_t length = string->WriteUtf8(isolate_, bytes, sizeof bytes, &characters,
                                            v8::String::NO_NULL_TERMINATION | v8::String::REPLACE_INVALID_UTF8);
#endif
    return std::string(bytes, length) + (static_cast<int>(characters) < string->Length() ? "..." : "");
  }

  std::string quoted(v8::Local<v8::Value> string) {
    std::string shown = "\"";
    for (const char byte : text(string)) {
      if (byte == '"' || byte == '\\' || byte == '\n') shown += '\\';
      shown += byte == '\n' ? 'n' : byte;
    }
    return shown + '"';
  }

  std::string member(v8::Local<v8::Object> object, v8::Local<v8::Name> key, const char* absent) {
    // Reading even the descriptor of an error's stack would call Error.prepareStackTrace.
    if (object->HasRealNamedCallbackProperty(context_, key).FromMaybe(true)) return "(getter)";
    v8::Local<v8::Value> descriptor, value;
    if (!object->GetOwnPropertyDescriptor(context_, key).ToLocal(&descriptor) || !descriptor->IsObject()) return absent;
    const auto fields = descriptor.As<v8::Object>();
    if (!fields->HasOwnProperty(context_, literal("value")).FromMaybe(false)) return "(getter)";
    if (!fields->Get(context_, literal("value")).ToLocal(&value)) return "?";
    // An error can be its own message.
    return value->IsNativeError() ? text(value.As<v8::Object>()->GetConstructorName()) : describe(value, false);
  }

  template <typename Describe>
  static std::string list(uint32_t count, Describe describeAt) {
    std::string shown;
    for (uint32_t index = 0; index < std::min(count, kMaxMembers); index++) {
      shown += (index == 0 ? "" : ", ") + describeAt(index);
    }
    return count > kMaxMembers ? shown + ", ... " + std::to_string(count - kMaxMembers) + " more" : shown;
  }

  std::string elements(v8::Local<v8::Array> array) {
    const auto elementAt = [&](uint32_t index) {
      return member(array, literal(std::to_string(index).c_str()), "(empty)");
    };
    return "[" + list(array->Length(), elementAt) + "]";
  }

  std::string properties(v8::Local<v8::Object> object) {
    constexpr auto kFilter = static_cast<v8::PropertyFilter>(v8::ONLY_ENUMERABLE | v8::SKIP_SYMBOLS);
    v8::Local<v8::Array> keys;
    if (!object->GetOwnPropertyNames(context_, kFilter, v8::KeyConversionMode::kConvertToString).ToLocal(&keys)) {
      return "{?}";
    }
    const auto propertyAt = [&](uint32_t index) -> std::string {
      v8::Local<v8::Value> key;
      if (!keys->Get(context_, index).ToLocal(&key)) return "?";
      return text(key) + ": " + member(object, key.As<v8::Name>(), "?");
    };
    return "{" + list(keys->Length(), propertyAt) + "}";
  }

  v8::Isolate* isolate_;
  v8::Local<v8::Context> context_;
};

}  // namespace

std::string describeValue(v8::Isolate* isolate, v8::Local<v8::Value> value) {
  const v8::HandleScope scope(isolate);
  const ErrorTrap trap(isolate);
  return Describer(isolate).describe(value, true);
}

}  // namespace monoprof
