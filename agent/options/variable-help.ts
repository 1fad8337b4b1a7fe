/** The variables that users set, each after MONOPROF_ or MONO_. The preload takes only their names' type from here. */
export const VARIABLES = {
  ENV_OPTIONS: 'OPTIONS, for a run without the launcher. Those of the command line come after them and win',
  TRACE: 'A callspec, as for --trace',
  LOG_LEVEL: 'Which messages are shown: error (default), critical, warning, message, info or debug',
  LOG_MASK: 'About what: asm, dll, gc, cfg, aot, threadpool, io-layer, profiler or all (default), with commas',
  LOG_DEST: 'Where messages and trace lines go: stderr (default), stdout, syslog, or a file, appended to',
  LOG_HEADER: 'When set, each message starts with the time, the level and the pid',
  DEBUG: 'handle-sigint, suspend-on-sigsegv, suspend-on-exception, suspend-on-unhandled, no-gdb-backtrace',
  GC_PARAMS: 'max-heap-size=SIZE and nursery-size=SIZE, with k, m or g. It needs the launcher',
  IOMAP: 'case, drive or all: find files whose paths were written for Windows',
  CONTROL_DIR: 'The folder of the control sockets, for the program and for ps, ctl and view',
};

export type VariableName = keyof typeof VARIABLES;
