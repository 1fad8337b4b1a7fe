#include "native/heapshot/mappings.h"

#include <charconv>

#include "native/posix/descriptor.h"

namespace monoprof {
namespace {

constexpr size_t kMaxListBytes = 256 << 20;
// A larger one, such as a whole database, reads as zeros in the child. A snapshot holds no buffer's contents.
constexpr size_t kMaxCopiedBytes = 16 << 20;

template <typename Visit>
void forEachLine(const char* path, Visit visit) {
  const std::string text = readFile(path, kMaxListBytes).value_or("");
  for (size_t start = 0, end; (end = text.find('\n', start)) != std::string::npos; start = end + 1) {
    visit(std::string_view(text).substr(start, end - start));
  }
}

// Of a line such as "7f00a000-7f00b000 rw-p 00000000 00:00 0".
AddressRange rangeOf(std::string_view line) {
  AddressRange range;
  const char* dash = std::from_chars(line.begin(), line.end(), range.start, 16).ptr;
  std::from_chars(dash + 1, line.end(), range.end, 16);
  return range;
}

std::string_view permissionsOf(std::string_view line) { return line.substr(line.find(' ') + 1, 4); }

void advise(const std::vector<AddressRange>& ranges, int advice) {
  for (const auto [start, end] : ranges) madvise(reinterpret_cast<void*>(start), end - start, advice);
}

}  // namespace

ForkableHeap::ForkableHeap() {
  std::string_view mapping;
  forEachLine("/proc/self/smaps", [&](std::string_view line) {
    // The names of a mapping's fields start with a capital, and addresses are in lower case.
    if (line.empty() || line[0] < 'A' || line[0] > 'Z') mapping = line;
    if (!line.starts_with("VmFlags:") || line.find(" dc") == std::string::npos) return;
    if (!permissionsOf(mapping).ends_with('p')) return;
    const AddressRange range = rangeOf(mapping);
    if (!marked_.empty() && marked_.back().end == range.start) {
      marked_.back().end = range.end;
    } else {
      marked_.push_back(range);
    }
  });
  advise(marked_, MADV_DOFORK);
}

ForkableHeap::~ForkableHeap() { advise(marked_, MADV_DONTFORK); }

void dropSharedMappings() {
  forEachLine("/proc/self/maps", [](std::string_view line) {
    if (permissionsOf(line) != "rw-s") return;
    const auto [start, end] = rangeOf(line);
    const size_t size = end - start;
    void* copy = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    void* place = reinterpret_cast<void*>(start);
    if (copy != MAP_FAILED && size <= kMaxCopiedBytes) copySafely(copy, start, size);
    if (copy == MAP_FAILED || mremap(copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, place) == MAP_FAILED) {
      munmap(place, size);
    }
  });
}

}  // namespace monoprof
