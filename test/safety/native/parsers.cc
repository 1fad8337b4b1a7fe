// parsers TARGET THREADS: gives each input on stdin to one native parser, on that many threads at once.
// test/safety/fuzz/subject.js describes the protocol.
#include <sys/mman.h>

#include <bit>
#include <thread>

#include "test/safety/native/check.h"
// One unit compiles in a third of the time that its files take one by one.
#include "native/control/line_reader.cc"
#include "native/control/option_table.cc"
#include "native/control/words.cc"
#include "native/posix/descriptor.cc"
#include "native/posix/memory.cc"
#include "native/symbols/baseline_table.cc"
#include "native/symbols/elf_symbols.cc"
#include "native/symbols/json_reader.cc"
#include "native/symbols/position_table.cc"
#include "native/symbols/source_map.cc"
#include "native/symbols/url.cc"

// Stands in for V8's table, which baseline_table.cc looks up in the executable. The sizes are set in `main`.
namespace v8::internal::interpreter::Bytecodes {
unsigned char kBytecodeSizes[3 * 200];
}

namespace {

using namespace monoprof;

constexpr size_t kEdges = 1 << 14;
thread_local uint8_t hits[kEdges];
thread_local uintptr_t lastBlock;

std::pair<std::vector<std::string>, LineReader::End> linesOf(std::string_view bytes, size_t packetBytes) {
  LineReader reader;
  for (size_t at = 0; at < bytes.size(); at += packetBytes) reader.feed(bytes.substr(at, packetBytes));
  reader.close();
  std::vector<std::string> lines;
  while (const auto line = reader.take()) lines.push_back(*line);
  return {lines, reader.end()};
}

void readLines(std::string_view bytes) {
  const auto whole = linesOf(bytes, bytes.size());
  CHECK(whole == linesOf(bytes, 1 + bytes.size() % 7));
  for (const std::string& line : whole.first) {
    CHECK(line.size() <= kMaxLineBytes);
    const std::string safe = safeLine(line), json = jsonString(line);
    CHECK(std::ranges::none_of(safe, [](unsigned char byte) { return byte < ' ' || byte == 0xff; }));
    CHECK(safeLine(safe) == safe && safeLine(json) == json);
  }
}

// One option of each shape that agent/log/options.ts has.
OptionTable sampleTable() {
  using Range = EventOption::Range;
  return {{{"sample", 0, 100, Range{1, 10'000}, "sample-real"},
           {"sample-real", 0, 100, Range{1, 10'000}, "sample"},
           {"gc", 0, 1},
           {"gcalloc", 0, 1 << 19, Range{128, 1 << 30, {{"k", 1 << 10}, {"m", 1 << 20}, {"g", 1 << 30}}}},
           {"heapshot", 0, 1, Range{1, 1'000'000'000, {{"gc", 1}, {"ms", -1}}, {{"ondemand", 1'000'000'001}}}},
           {"alloc", 0, 1, std::nullopt, "", {"gc", "gcalloc"}}},
          {"output", "maxframes"}};
}

void applySet(std::string_view list) {
  OptionTable table = sampleTable(), again = sampleTable();
  if (table.apply(list)) CHECK(table.namesOn().empty());
  CHECK(!again.apply(table.spelled()));
  for (const EventOption& event : table.events) CHECK(again.valueOf(event.name) == event.value);
}

void readElf(std::string_view bytes) {
  const Descriptor file(memfd_create("elf", 0));
  CHECK(writeAll(file.get(), bytes) == 0);
  const std::string path = "/proc/self/fd/" + std::to_string(file.get());
  findElfData(path.c_str(), "table", 1, 1000);
  const ElfSymbols symbols(path);
  for (uint64_t address = 0; address < 512; address += 16) {
    const ElfSymbols::Symbol* symbol = symbols.find(address);
    if (!symbol) continue;
    CHECK(symbol->start <= address);
    symbols.nameOf(*symbol);
  }
  symbols.find(UINT64_MAX);
}

// The first byte is the length of a baseline table; bytecodes follow it. All of it is also a position table.
void readPositions(std::string_view bytes) {
  for (const int flagBits : {1, 2}) {
    CHECK(std::ranges::is_sorted(decodePositions(bytes, flagBits), {}, &PositionEntry::codeOffset));
  }
  if (bytes.empty()) return;
  const std::string_view table = bytes.substr(1, static_cast<uint8_t>(bytes[0]));
  const std::string_view bytecodes = bytes.substr(1 + table.size());
  for (const uint32_t codeOffset : {0u, 20u, 100u, UINT32_MAX}) {
    if (const auto offset = bytecodeOffsetAt(table, bytecodes, codeOffset)) CHECK(*offset < bytecodes.size());
  }
}

void readSourceMap(std::string_view text) {
  const std::string json = text.starts_with("data:") ? contentOfDataUrl(text).value_or("") : std::string(text);
  const std::optional<SourceMap> map = SourceMap::parse(json, "/app/dist/bundle.js.map");
  if (!map) return;
  map->onlySource();
  for (const uint32_t line : {1u, 2u, 3u, UINT32_MAX}) {
    for (const uint32_t column : {0u, 1u, 11u, 30u, 500u, UINT32_MAX}) {
      Function function{column % 2 ? "a" : "get b.c", "/app/dist/bundle.js", line, column};
      map->restore(function);
    }
  }
}

// Whether some edge was taken about as often as it never was before.
bool foundNews() {
  static uint16_t seen[kEdges];
  bool isNew = false;
  for (size_t edge = 0; edge < kEdges; edge++) {
    if (hits[edge] == 0) continue;
    const uint16_t magnitude = 1 << std::bit_width(hits[edge]);
    isNew |= !(seen[edge] & magnitude);
    seen[edge] |= magnitude;
  }
  return isNew;
}

}  // namespace

// -fsanitize-coverage=trace-pc calls this in every basic block.
extern "C" __attribute__((no_sanitize_coverage, no_sanitize("address", "undefined"))) void __sanitizer_cov_trace_pc() {
  // Counted from this function, so that the place where the program was loaded changes nothing.
  const uintptr_t offset =
      reinterpret_cast<uintptr_t>(__builtin_return_address(0)) - reinterpret_cast<uintptr_t>(__sanitizer_cov_trace_pc);
  const uintptr_t block = offset * 0x9e3779b97f4a7c15 >> 40;
  hits[(block ^ lastBlock) % kEdges]++;
  lastBlock = block >> 1;
}

int main(int, char** argv) {
  const std::map<std::string, void (*)(std::string_view)> targets = {{"lines", readLines},
                                                                     {"set", applySet},
                                                                     {"elf", readElf},
                                                                     {"positions", readPositions},
                                                                     {"source-map", readSourceMap}};
  const auto parse = targets.at(argv[1]);
  const int threads = atoi(argv[2]);
  for (int kind = 0; unsigned char& size : v8::internal::interpreter::Bytecodes::kBytecodeSizes) size = 1 + kind++ % 4;

  for (uint32_t size; fread(&size, sizeof size, 1, stdin) == 1;) {
    // Of exactly that size, so that a read past its end is seen.
    std::vector<char> input(size);
    CHECK(size == 0 || fread(input.data(), size, 1, stdin) == 1);
    const auto run = [&] { parse({input.data(), size}); };
    std::vector<std::jthread> others;
    for (int count = 1; count < threads; count++) others.emplace_back(run);
    memset(hits, 0, sizeof hits);
    run();
    const char answer = foundNews();
    others.clear();
    CHECK(write(STDOUT_FILENO, &answer, 1) == 1);
  }
}
