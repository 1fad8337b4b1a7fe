/** The C library's constants are given by name. native/posix/constants.cc has their values. */

export type Advice = `POSIX_FADV_${'NORMAL' | 'SEQUENTIAL' | 'RANDOM' | 'NOREUSE' | 'WILLNEED' | 'DONTNEED'}`;
export type Whence = `SEEK_${'SET' | 'CUR' | 'END' | 'DATA' | 'HOLE'}`;
export type FlagCommand = `F_${'GET' | 'SET'}${'FD' | 'FL' | 'PIPE_SZ'}` | 'F_DUPFD' | 'F_DUPFD_CLOEXEC';
export type LockQuery = 'F_GETLK' | 'F_OFD_GETLK';
export type LockCommand = `F_${'' | 'OFD_'}SETLK${'' | 'W'}`;
export type LockType = `F_${'RDLCK' | 'WRLCK' | 'UNLCK'}`;
export type LockOperation = `LOCK_${'SH' | 'EX' | 'UN'}`;
export type SocketType = `SOCK_${'STREAM' | 'DGRAM' | 'SEQPACKET'}`;
export type Resource =
  | 'RLIMIT_AS'
  | 'RLIMIT_CORE'
  | 'RLIMIT_CPU'
  | 'RLIMIT_DATA'
  | 'RLIMIT_FSIZE'
  | 'RLIMIT_LOCKS'
  | 'RLIMIT_MEMLOCK'
  | 'RLIMIT_MSGQUEUE'
  | 'RLIMIT_NICE'
  | 'RLIMIT_NOFILE'
  | 'RLIMIT_NPROC'
  | 'RLIMIT_RSS'
  | 'RLIMIT_RTPRIO'
  | 'RLIMIT_RTTIME'
  | 'RLIMIT_SIGPENDING'
  | 'RLIMIT_STACK';
export type SystemVariable =
  | '_SC_ARG_MAX'
  | '_SC_AVPHYS_PAGES'
  | '_SC_CHILD_MAX'
  | '_SC_CLK_TCK'
  | '_SC_HOST_NAME_MAX'
  | '_SC_IOV_MAX'
  | '_SC_LEVEL1_DCACHE_LINESIZE'
  | '_SC_LEVEL1_DCACHE_SIZE'
  | '_SC_LEVEL2_CACHE_SIZE'
  | '_SC_LEVEL3_CACHE_SIZE'
  | '_SC_LINE_MAX'
  | '_SC_LOGIN_NAME_MAX'
  | '_SC_NGROUPS_MAX'
  | '_SC_NPROCESSORS_CONF'
  | '_SC_NPROCESSORS_ONLN'
  | '_SC_OPEN_MAX'
  | '_SC_PAGESIZE'
  | '_SC_PAGE_SIZE'
  | '_SC_PHYS_PAGES'
  | '_SC_RTSIG_MAX'
  | '_SC_SIGQUEUE_MAX'
  | '_SC_STREAM_MAX'
  | '_SC_SYMLOOP_MAX'
  | '_SC_THREAD_STACK_MIN'
  | '_SC_TTY_NAME_MAX'
  | '_SC_VERSION';
export type PathVariable =
  | '_PC_ALLOC_SIZE_MIN'
  | '_PC_CHOWN_RESTRICTED'
  | '_PC_FILESIZEBITS'
  | '_PC_LINK_MAX'
  | '_PC_MAX_CANON'
  | '_PC_MAX_INPUT'
  | '_PC_NAME_MAX'
  | '_PC_NO_TRUNC'
  | '_PC_PATH_MAX'
  | '_PC_PIPE_BUF'
  | '_PC_REC_MIN_XFER_SIZE'
  | '_PC_REC_XFER_ALIGN'
  | '_PC_SYMLINK_MAX'
  | '_PC_VDISABLE';
export type Priority = `LOG_${'EMERG' | 'ALERT' | 'CRIT' | 'ERR' | 'WARNING' | 'NOTICE' | 'INFO' | 'DEBUG'}`;
export type Facility =
  | `LOG_${'AUTH' | 'AUTHPRIV' | 'CRON' | 'DAEMON' | 'FTP' | 'LPR' | 'MAIL' | 'NEWS' | 'USER' | 'UUCP'}`
  | `LOG_LOCAL${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7}`;
