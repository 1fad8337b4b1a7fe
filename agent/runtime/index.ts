/** Mono's switches for the runtime itself, as opposed to its profilers. */
import { UsageError } from '../../proto/errors';
import type { Switches } from '../options/switches';
import { readVariable } from '../options/variables';
import type { Profiler } from '../profiler';

/** The rest of the variables in Mono's manual. */
const MONO_ONLY_VARIABLE = new RegExp(
  '^MONO_(AOT_CACHE|ASPNET_\\w+|CFG_DIR|COM|CONFIG|CPU_ARCH|DISABLE_\\w+|EGD_SOCKET|EVENTLOG_TYPE|EXTERNAL_ENCODINGS|' +
    'GAC_PREFIX|GC_DEBUG|GENERIC_SHARING|MANAGED_WATCHER|MESSAGING_PROVIDER|NO_SMP|NO_TLS|PATH|RTC|SHARED_\\w+|' +
    'STRICT_IO_EMULATION|THEME|THREADS_PER_CPU|TLS_\\w+|TRACE_LISTENER|VERBOSE_METHOD|XDEBUG|XEXCEPTIONS|' +
    'XMLSERIALIZER_\\w+|XSYNC)$',
);

const INSTEAD: Record<string, string> = {
  MONO_PATH: 'NODE_PATH',
  MONO_RTC: 'sample=HZ',
  MONO_THREADS_PER_CPU: 'UV_THREADPOOL_SIZE',
};

function withoutCounterpart(switches: Switches): Profiler {
  const variables = Object.keys(process.env).filter(
    (name) => name.startsWith('MONO_') && MONO_ONLY_VARIABLE.test(name),
  );
  const names = [...switches.monoOnly, ...variables].map((name) =>
    INSTEAD[name] ? `${name} (see ${INSTEAD[name]})` : name,
  );
  return {
    standsAlone: true,
    warnings: names.length === 0 ? [] : [`no counterpart in Node.js, so no effect: ${names.join(', ')}`],
  };
}

/** A switch whose work is native, behind the Setting of the same name. */
function nativeSwitch(name: string): Profiler {
  return { needsAddon: `--${name}`, open: ({ addon }) => addon.assignSetting(name, 1) };
}

function jitmap(): Profiler {
  if (/--perf[-_]basic[-_]prof/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)) {
    throw new UsageError("--jitmap and Node's --perf-basic-prof write the same file; leave one out");
  }
  return nativeSwitch('jitmap');
}

export function runtimeProfilers(switches: Switches): Profiler[] {
  const gcVariable = readVariable('GC_PARAMS');
  const debugVariable = readVariable('DEBUG');
  const { '--optimize': modes, '--debugger-agent': debuggerItems } = switches;
  return [
    withoutCounterpart(switches),
    switches['--jitmap'] && jitmap(),
    switches['--stats'] && nativeSwitch('stats'),
    gcVariable && (require('./gc-params') as typeof import('./gc-params')).gcParameters(gcVariable),
    debugVariable?.value && (require('./debug') as typeof import('./debug')).debugSettings(debugVariable),
    modes !== undefined && (require('./optimizations') as typeof import('./optimizations')).optimizations(modes),
    debuggerItems !== undefined &&
      (require('./debugger-agent') as typeof import('./debugger-agent')).debuggerAgent(debuggerItems),
  ].filter((profiler) => typeof profiler === 'object');
}
