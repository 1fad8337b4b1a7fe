#include <fcntl.h>
#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <span>
#include <string_view>
#include <vector>

#include "native/heapshot/confine.h"
#include "native/posix/memory.h"

namespace monoprof {
namespace {

int doNothing() { return 0; }

int muteImportsOf(dl_phdr_info* library, size_t, void*) {
  const Address bias = library->dlpi_addr;
  std::map<Elf64_Sxword, Address> dynamic;
  for (const Elf64_Phdr& segment : std::span(library->dlpi_phdr, library->dlpi_phnum)) {
    if (segment.p_type != PT_DYNAMIC) continue;
    for (auto* entry = reinterpret_cast<const Elf64_Dyn*>(bias + segment.p_vaddr); entry->d_tag != DT_NULL; entry++) {
      dynamic[entry->d_tag] = entry->d_un.d_ptr;
    }
  }
  // The loader has added the bias wherever it could write.
  const auto addressOf = [&](Elf64_Sxword tag) { return dynamic[tag] + (dynamic[tag] < bias ? bias : 0); };
  const auto* symbols = reinterpret_cast<const Elf64_Sym*>(addressOf(DT_SYMTAB));
  const auto* names = reinterpret_cast<const char*>(addressOf(DT_STRTAB));
  for (const auto& [table, size] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}}) {
    const auto* relocations = reinterpret_cast<const Elf64_Rela*>(addressOf(table));
    for (const Elf64_Rela& relocation : std::span(relocations, dynamic[size] / sizeof(Elf64_Rela))) {
      const auto type = ELF64_R_TYPE(relocation.r_info);
      if (type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT) continue;
      const std::string_view name = names + symbols[ELF64_R_SYM(relocation.r_info)].st_name;
      if (name != "pthread_cond_signal" && name != "pthread_cond_broadcast" && name != "pthread_cond_destroy") continue;
      const Address slot = bias + relocation.r_offset;
      if (mprotect(reinterpret_cast<void*>(slot & ~(kPageBytes - 1)), kPageBytes, PROT_READ | PROT_WRITE) != 0)
        continue;
      *reinterpret_cast<int (**)()>(slot) = doNothing;
    }
  }
  return 0;
}

constexpr uint32_t kHarmlessCalls[] = {
    SYS_read,         SYS_write,        SYS_close,        SYS_fstat,           SYS_newfstatat,
    SYS_lseek,        SYS_mmap,         SYS_munmap,       SYS_mprotect,        SYS_pkey_mprotect,
    SYS_mremap,       SYS_madvise,      SYS_brk,          SYS_futex,           SYS_sched_yield,
    SYS_nanosleep,    SYS_getrusage,    SYS_getpid,       SYS_gettid,          SYS_sched_getaffinity,
    SYS_getrandom,    SYS_sysinfo,      SYS_prlimit64,    SYS_clock_nanosleep, SYS_clock_gettime,
    SYS_gettimeofday, SYS_rt_sigaction, SYS_rt_sigreturn, SYS_rt_sigprocmask,  SYS_restart_syscall,
    SYS_exit,         SYS_exit_group,   SYS_clock_getres, SYS_sigaltstack,
};

// A call that is allowed if the masked bits of one argument have that value.
struct Condition {
  uint32_t call, argument, value, mask = UINT32_MAX;
};

}  // namespace

void muteConditionVariables() { dl_iterate_phdr(muteImportsOf, nullptr); }

void forbidSideEffects(int folderFd) {
  const auto load = [](size_t at) -> sock_filter { return BPF_STMT(BPF_LD | BPF_W | BPF_ABS, uint32_t(at)); };
  const auto skipUnless = [](uint32_t value, uint8_t count) -> sock_filter {
    return BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, count);
  };
  const sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  const sock_filter refuse = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM);
  const auto folder = static_cast<uint32_t>(folderFd);

  std::vector<sock_filter> program = {load(offsetof(seccomp_data, nr))};
  for (const uint32_t call : kHarmlessCalls) program.insert(program.end(), {skipUnless(call, 1), allow});
  for (const auto [call, argument, value, mask] : {Condition{SYS_openat, 2, O_RDONLY, O_ACCMODE | O_CREAT | O_TRUNC},
                                                   {SYS_tgkill, 0, static_cast<uint32_t>(getpid())},
                                                   {SYS_linkat, 2, folder},
                                                   {SYS_renameat, 0, folder},
                                                   {SYS_unlinkat, 0, folder}}) {
    program.insert(program.end(),
                   {skipUnless(call, 5), load(offsetof(seccomp_data, args) + argument * sizeof(uint64_t)),
                    BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask), skipUnless(value, 1), allow, refuse});
  }
  program.push_back(refuse);
  const sock_fprog filter{static_cast<unsigned short>(program.size()), program.data()};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

}  // namespace monoprof
