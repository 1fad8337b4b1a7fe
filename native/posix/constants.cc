#include "native/posix/constants.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <syslog.h>
#include <unistd.h>

namespace monoprof {
namespace {

#define NAMED(name) \
  Constant { #name, name }

constexpr Constant kAdvice[] = {NAMED(POSIX_FADV_NORMAL),  NAMED(POSIX_FADV_SEQUENTIAL), NAMED(POSIX_FADV_RANDOM),
                                NAMED(POSIX_FADV_NOREUSE), NAMED(POSIX_FADV_WILLNEED),   NAMED(POSIX_FADV_DONTNEED)};
constexpr Constant kWhence[] = {NAMED(SEEK_SET), NAMED(SEEK_CUR), NAMED(SEEK_END), NAMED(SEEK_DATA), NAMED(SEEK_HOLE)};
constexpr Constant kCommand[] = {NAMED(F_GETFD),     NAMED(F_SETFD),         NAMED(F_GETFL),      NAMED(F_SETFL),
                                 NAMED(F_DUPFD),     NAMED(F_DUPFD_CLOEXEC), NAMED(F_GETPIPE_SZ), NAMED(F_SETPIPE_SZ),
                                 NAMED(F_GETLK),     NAMED(F_SETLK),         NAMED(F_SETLKW),     NAMED(F_OFD_GETLK),
                                 NAMED(F_OFD_SETLK), NAMED(F_OFD_SETLKW)};
constexpr Constant kLockType[] = {NAMED(F_RDLCK), NAMED(F_WRLCK), NAMED(F_UNLCK)};
constexpr Constant kLockOperation[] = {NAMED(LOCK_SH), NAMED(LOCK_EX), NAMED(LOCK_UN)};
constexpr Constant kSocketType[] = {NAMED(SOCK_STREAM), NAMED(SOCK_DGRAM), NAMED(SOCK_SEQPACKET)};
constexpr Constant kResource[] = {
    NAMED(RLIMIT_AS),     NAMED(RLIMIT_CORE),   NAMED(RLIMIT_CPU),        NAMED(RLIMIT_DATA),
    NAMED(RLIMIT_FSIZE),  NAMED(RLIMIT_LOCKS),  NAMED(RLIMIT_MEMLOCK),    NAMED(RLIMIT_MSGQUEUE),
    NAMED(RLIMIT_NICE),   NAMED(RLIMIT_NOFILE), NAMED(RLIMIT_NPROC),      NAMED(RLIMIT_RSS),
    NAMED(RLIMIT_RTPRIO), NAMED(RLIMIT_RTTIME), NAMED(RLIMIT_SIGPENDING), NAMED(RLIMIT_STACK)};
constexpr Constant kSystemVariable[] = {NAMED(_SC_ARG_MAX),
                                        NAMED(_SC_AVPHYS_PAGES),
                                        NAMED(_SC_CHILD_MAX),
                                        NAMED(_SC_CLK_TCK),
                                        NAMED(_SC_HOST_NAME_MAX),
                                        NAMED(_SC_IOV_MAX),
                                        NAMED(_SC_LEVEL1_DCACHE_LINESIZE),
                                        NAMED(_SC_LEVEL1_DCACHE_SIZE),
                                        NAMED(_SC_LEVEL2_CACHE_SIZE),
                                        NAMED(_SC_LEVEL3_CACHE_SIZE),
                                        NAMED(_SC_LINE_MAX),
                                        NAMED(_SC_LOGIN_NAME_MAX),
                                        NAMED(_SC_NGROUPS_MAX),
                                        NAMED(_SC_NPROCESSORS_CONF),
                                        NAMED(_SC_NPROCESSORS_ONLN),
                                        NAMED(_SC_OPEN_MAX),
                                        NAMED(_SC_PAGESIZE),
                                        NAMED(_SC_PAGE_SIZE),
                                        NAMED(_SC_PHYS_PAGES),
                                        NAMED(_SC_RTSIG_MAX),
                                        NAMED(_SC_SIGQUEUE_MAX),
                                        NAMED(_SC_STREAM_MAX),
                                        NAMED(_SC_SYMLOOP_MAX),
                                        NAMED(_SC_THREAD_STACK_MIN),
                                        NAMED(_SC_TTY_NAME_MAX),
                                        NAMED(_SC_VERSION)};
constexpr Constant kPathVariable[] = {
    NAMED(_PC_ALLOC_SIZE_MIN), NAMED(_PC_CHOWN_RESTRICTED), NAMED(_PC_FILESIZEBITS),      NAMED(_PC_LINK_MAX),
    NAMED(_PC_MAX_CANON),      NAMED(_PC_MAX_INPUT),        NAMED(_PC_NAME_MAX),          NAMED(_PC_NO_TRUNC),
    NAMED(_PC_PATH_MAX),       NAMED(_PC_PIPE_BUF),         NAMED(_PC_REC_MIN_XFER_SIZE), NAMED(_PC_REC_XFER_ALIGN),
    NAMED(_PC_SYMLINK_MAX),    NAMED(_PC_VDISABLE)};
constexpr Constant kPriority[] = {NAMED(LOG_EMERG),   NAMED(LOG_ALERT),  NAMED(LOG_CRIT), NAMED(LOG_ERR),
                                  NAMED(LOG_WARNING), NAMED(LOG_NOTICE), NAMED(LOG_INFO), NAMED(LOG_DEBUG)};
constexpr Constant kFacility[] = {
    NAMED(LOG_AUTH),   NAMED(LOG_AUTHPRIV), NAMED(LOG_CRON),   NAMED(LOG_DAEMON), NAMED(LOG_FTP),    NAMED(LOG_LPR),
    NAMED(LOG_MAIL),   NAMED(LOG_NEWS),     NAMED(LOG_USER),   NAMED(LOG_UUCP),   NAMED(LOG_LOCAL0), NAMED(LOG_LOCAL1),
    NAMED(LOG_LOCAL2), NAMED(LOG_LOCAL3),   NAMED(LOG_LOCAL4), NAMED(LOG_LOCAL5), NAMED(LOG_LOCAL6), NAMED(LOG_LOCAL7)};

constexpr ConstantGroup kGroups[] = {{"advice", kAdvice},
                                     {"whence", kWhence},
                                     {"command", kCommand},
                                     {"lockType", kLockType},
                                     {"lockOperation", kLockOperation},
                                     {"socketType", kSocketType},
                                     {"resource", kResource},
                                     {"systemVariable", kSystemVariable},
                                     {"pathVariable", kPathVariable},
                                     {"priority", kPriority},
                                     {"facility", kFacility}};

}  // namespace

std::span<const ConstantGroup> constantGroups() { return kGroups; }

}  // namespace monoprof
