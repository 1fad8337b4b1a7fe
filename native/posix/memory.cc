#include "native/posix/memory.h"

#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>

namespace monoprof {

// The kernel reads the new mask before it looks at `how`, so with an invalid `how` the call changes nothing,
// and its error tells whether the read worked.
bool isReadable(Address address) {
  constexpr int kInvalidHow = -1;
  constexpr size_t kKernelMaskBytes = 8;
  if (address < kPageBytes) return false;
  return syscall(SYS_rt_sigprocmask, kInvalidHow, address & ~Address{7}, nullptr, kKernelMaskBytes) != 0 &&
         errno == EINVAL;
}

bool copySafely(void* into, Address from, size_t size) {
  const iovec local{into, size};
  const iovec remote{reinterpret_cast<void*>(from), size};
  errno = EFAULT;
  return process_vm_readv(getpid(), &local, 1, &remote, 1, 0) == static_cast<ssize_t>(size);
}

std::optional<Address> PageReader::wordAt(Address address) {
  if (const Address page = address & ~(kPageBytes - 1); page != page_) {
    page_ = page;
    pagesRead_++;
    error_ = copySafely(words_, page, kPageBytes) ? 0 : errno;
  }
  return error_ == 0 ? std::optional(words_[address % kPageBytes / kWord]) : std::nullopt;
}

bool PageReader::isUnmapped() const { return error_ == EFAULT; }

}  // namespace monoprof
