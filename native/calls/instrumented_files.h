// What was instrumented, for the whole process: Node 20 loads a thread's ES modules on another thread, and
// workers load the same files again. Any thread may call these.
#pragma once
#include <string>
#include <vector>

#include "native/log/log_writer.h"

namespace monoprof {

// Where V8 says that a function starts, so that it gets the same name and place as in a sample.
struct FunctionStart {
  std::string name;
  uint32_t line, column;
  bool operator==(const FunctionStart&) const = default;
};

// Gives the functions consecutive ids, and returns the first. 0 if there is no room for them.
uint32_t defineFunctions(const std::string& file, std::string mapUrl, std::vector<FunctionStart> functions);

// Only on the agent thread.
const Function& calledFunction(uint32_t id, LogWriter& log);

// Text was put in before this column of the original line. Lines and columns count from 1.
struct Insertion {
  uint32_t line, column, length;
};

// They come in the file's order.
void noteInsertions(const std::string& file, std::vector<Insertion> insertions);
uint32_t originalColumn(const std::string& file, uint32_t line, uint32_t column);

}  // namespace monoprof
