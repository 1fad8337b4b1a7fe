// Users and groups, from whatever databases the system is set up with. Any thread may ask.
#pragma once
#include <sys/types.h>

#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace monoprof {

struct User {
  std::string name;
  uid_t uid;
  gid_t gid;
  std::string gecos, home, shell;
};

struct Group {
  std::string name;
  gid_t gid;
  std::vector<std::string> members;
};

using NameOrId = std::variant<std::string, id_t>;

// Without a result, errno is 0 if there is no such entry, and otherwise has the cause.
std::optional<User> findUser(const NameOrId& key);
std::optional<Group> findGroup(const NameOrId& key);

// `primary` and every group that lists the user.
std::vector<gid_t> groupsOf(const std::string& user, gid_t primary);

}  // namespace monoprof
