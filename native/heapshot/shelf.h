// Names the snapshot files, and deletes those that are no longer kept.
#pragma once
#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

namespace monoprof {

class Shelf {
 public:
  // For the log "/x/app.mlpd", the files are "/x/app.PID.NUMBER.heapsnapshot".
  void nameAfter(std::string logPath);
  bool isNamed() const { return !stem_.empty(); }

  // A name that no file has.
  std::string nextPath();

  // Adds a file, and returns those to delete. Of each living thread's, the first and the newest stay, `keep` in
  // all. Of the threads that have ended, the newest `keep` files stay.
  std::vector<std::string> add(pid_t thread, std::string path, size_t keep, const std::function<bool(pid_t)>& lives);

 private:
  struct File {
    pid_t thread;
    std::string path;
  };

  std::string stem_;
  unsigned number_ = 0;
  // Oldest first.
  std::vector<File> files_;
};

}  // namespace monoprof
