#include "native/v8/inspector_session.h"

#include <dlfcn.h>

#include <cerrno>
#include <cstdio>
#include <utility>

#include "native/posix/memory.h"

namespace monoprof {

// These mirror v8_inspector::StringView and node::inspector's InspectorSession and InspectorSessionDelegate.
// In an unnamed namespace, the compiler would conclude that nothing implements Channel.
namespace node_abi {

struct Text {
  bool isNarrow;
  size_t length;
  const void* characters;
};

struct Channel {
  virtual ~Channel() = default;
  virtual void dispatch(const Text& message) = 0;
};

struct Receiver {
  virtual ~Receiver() = default;
  virtual void receive(const Text& message) = 0;
};

using Connect = std::unique_ptr<Channel> (*)(Address agent, std::unique_ptr<Receiver>, bool preventsShutdown);

}  // namespace node_abi

namespace {

using namespace node_abi;

constexpr char kConnect[] =
    "_ZN4node9inspector5Agent7ConnectESt10unique_ptrINS0_24InspectorSessionDelegateESt14default_deleteIS3_EEb";
constexpr char kClientVtable[] = "_ZTVN4node9inspector19NodeInspectorClientE";
constexpr size_t kEnvironmentWords = 1024;

// The address may be anything, also in memory that another thread is just giving back. So the kernel reads it,
// unless a sandbox forbids that.
Address wordAt(Address address) {
  Address word = 0;
  if (address < kPageBytes || address % kWord != 0) return 0;
  if (copySafely(&word, address, kWord) || errno == EFAULT) return word;
  return isReadable(address) ? *reinterpret_cast<const Address*>(address) : 0;
}

// The environment points to its agent, which starts with a pointer back and one to an object of a known class.
Address findAgent(Address environment) {
  const auto vtable = reinterpret_cast<Address>(dlsym(RTLD_DEFAULT, kClientVtable));
  for (size_t index = 0; vtable != 0 && index < kEnvironmentWords; index++) {
    const Address agent = wordAt(environment + index * kWord);
    if (wordAt(agent) == environment && wordAt(wordAt(agent + kWord)) == vtable + 2 * kWord) return agent;
  }
  return 0;
}

std::string toJson(const Text& text) {
  if (text.isNarrow) return {static_cast<const char*>(text.characters), text.length};
  std::string json;
  for (const char16_t unit : std::u16string_view(static_cast<const char16_t*>(text.characters), text.length)) {
    char escape[7];
    if (unit < 0x80) {
      json += static_cast<char>(unit);
    } else {
      json.append(escape, snprintf(escape, sizeof escape, "\\u%04x", static_cast<unsigned>(unit)));
    }
  }
  return json;
}

class Session final : public InspectorSession {
 public:
  Session(Connect connect, Address agent, Listener onNotification) : onNotification_(std::move(onNotification)) {
    channel_ = connect(agent, std::make_unique<Inbox>(*this), false);
  }

  bool isOpen() const { return channel_ != nullptr; }

  std::string post(std::string_view method, std::string_view params) override {
    const std::string request =
        R"({"id":1,"method":")" + std::string(method) + R"(","params":)" + std::string(params) + "}";
    channel_->dispatch({true, request.size(), request.data()});
    return answer_.starts_with(R"({"id":1,"result")") ? std::exchange(answer_, {}) : "";
  }

 private:
  struct Inbox final : Receiver {
    explicit Inbox(Session& owner) : session(owner) {}
    void receive(const Text& message) override {
      std::string json = toJson(message);
      if (json.starts_with(R"({"method")")) return session.onNotification_(json);
      session.answer_ = std::move(json);
    }
    Session& session;
  };

  Listener onNotification_;
  std::string answer_;
  std::unique_ptr<Channel> channel_;
};

}  // namespace

std::unique_ptr<InspectorSession> InspectorSession::open(v8::Isolate* isolate, Listener onNotification) {
  const auto connect = reinterpret_cast<Connect>(dlsym(RTLD_DEFAULT, kConnect));
  const Address agent = findAgent(reinterpret_cast<Address>(node::GetCurrentEnvironment(isolate->GetCurrentContext())));
  if (!connect || agent == 0) return nullptr;
  auto session = std::make_unique<Session>(connect, agent, std::move(onNotification));
  return session->isOpen() ? std::move(session) : nullptr;
}

}  // namespace monoprof
