#include "native/posix/accounts.h"

#include <grp.h>
#include <pwd.h>

#include <cerrno>

namespace monoprof {
namespace {

// A directory service may have groups with many thousands of members.
constexpr size_t kMaxEntryBytes = 64 << 20;

// The entry's strings lie in `storage`.
template <typename Entry>
bool lookUp(const NameOrId& key, auto byName, auto byId, Entry& entry, std::vector<char>& storage) {
  const auto* name = std::get_if<std::string>(&key);
  for (storage.resize(1024);;) {
    Entry* found = nullptr;
    const int error = name ? byName(name->c_str(), &entry, storage.data(), storage.size(), &found)
                           : byId(*std::get_if<id_t>(&key), &entry, storage.data(), storage.size(), &found);
    if (error == ERANGE && storage.size() < kMaxEntryBytes) {
      storage.resize(storage.size() * 4);
    } else if (error != EINTR) {
      // ENOENT: there is no database, as in a bare container.
      errno = error == ENOENT || error == ESRCH ? 0 : error;
      return found != nullptr;
    }
  }
}

std::string textOf(const char* field) { return field ? field : ""; }

}  // namespace

std::optional<User> findUser(const NameOrId& key) {
  passwd entry;
  std::vector<char> storage;
  if (!lookUp(key, getpwnam_r, getpwuid_r, entry, storage)) return std::nullopt;
  return User{textOf(entry.pw_name),  entry.pw_uid,         entry.pw_gid,
              textOf(entry.pw_gecos), textOf(entry.pw_dir), textOf(entry.pw_shell)};
}

std::optional<Group> findGroup(const NameOrId& key) {
  group entry;
  std::vector<char> storage;
  if (!lookUp(key, getgrnam_r, getgrgid_r, entry, storage)) return std::nullopt;
  Group found{textOf(entry.gr_name), entry.gr_gid, {}};
  for (char** member = entry.gr_mem; member && *member; member++) found.members.emplace_back(*member);
  return found;
}

std::vector<gid_t> groupsOf(const std::string& user, gid_t primary) {
  std::vector<gid_t> groups(16);
  for (;;) {
    int count = static_cast<int>(groups.size());
    const bool needsRoom =
        getgrouplist(user.c_str(), primary, groups.data(), &count) < 0 && count > static_cast<int>(groups.size());
    groups.resize(count);
    if (!needsRoom) return groups;
  }
}

}  // namespace monoprof
