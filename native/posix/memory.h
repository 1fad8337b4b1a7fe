// Mappings, and looking at memory that may not be there.
#pragma once
#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <optional>

namespace monoprof {

using Address = uintptr_t;
inline constexpr size_t kWord = sizeof(Address);
inline constexpr size_t kPageBytes = 4096;

struct AddressRange {
  Address start = 0;
  Address end = 0;
  bool contains(Address address) const { return address >= start && address < end; }
};

// Zeroed memory that takes room only where it is touched.
class Mapping {
 public:
  explicit Mapping(size_t size)
      : size_(size),
        data_(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {}
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() {
    if (*this) munmap(data_, size_);
  }

  std::byte* data() const { return static_cast<std::byte*>(data_); }
  explicit operator bool() const { return data_ != MAP_FAILED; }

 private:
  size_t size_;
  void* data_;
};

// Whether the word at `address` can be read now. Async-signal-safe; changes errno.
bool isReadable(Address address);

// Copies memory that another thread may unmap meanwhile. On failure errno is EFAULT if it is not there, and
// something else if a sandbox forbids the call.
bool copySafely(void* into, Address from, size_t size);

// `copySafely` for many words in ascending order, at one system call a page.
class PageReader {
 public:
  // The aligned word that holds `address`, as it was when its page was copied.
  std::optional<Address> wordAt(Address address);
  // Whether the last word could not be read because it is not there.
  bool isUnmapped() const;
  size_t pagesRead() const { return pagesRead_; }

 private:
  Address page_ = 1;
  int error_ = 0;
  size_t pagesRead_ = 0;
  Address words_[kPageBytes / kWord];
};

}  // namespace monoprof
