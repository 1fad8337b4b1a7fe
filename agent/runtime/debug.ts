/** MONO_DEBUG. */
import { inspect } from 'node:util';
import type { Addon } from '../../native';
import { flag } from '../options/declare';
import type { Variable } from '../options/variables';
import type { Profiler } from '../profiler';
import { readItems } from './items';

const ITEMS = {
  'handle-sigint': flag('Print the stack when SIGINT comes'),
  'suspend-on-sigsegv': flag('Stop the process after SIGSEGV, for a debugger'),
  'suspend-on-exception': flag('Stop the process at every throw'),
  'suspend-on-unhandled': flag('Stop the process at an error that nothing handles'),
  'no-gdb-backtrace': flag("Leave native frames out of a crash's printed stack"),
};

const MONO_ONLY = (
  'align-small-structs arm-use-fallback-tls break-on-unverified casts check-pinvoke-callconv collect-pagefault-stats ' +
  'debug-domain-unload disable_omit_fp dont-free-domains dyn-runtime-invoke explicit-null-checks gdb gen-seq-points ' +
  'gen-compact-seq-points no-compact-seq-points init-stacks keep-delegates lldb partial-sharing ' +
  'reverse-pinvoke-exceptions single-imm-size soft-breakpoints suspend-on-native-crash use-fallback-tls verbose-gdb'
).split(' ');

function catchInterrupts(addon: Addon): void {
  addon.catchInterruptSignal();
  // The listeners of Node and of the agent come first, and have by then replaced the handler.
  const catchAgain = (event: unknown): void => {
    if (event === 'SIGINT') addon.catchInterruptSignal();
  };
  process.on('newListener', catchAgain).on('removeListener', catchAgain);
}

function suspendOnUnhandled(addon: Addon): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
    addon.suspend(`unhandled ${inspect(error, { customInspect: false })}`.split('\n'));
  });
}

export function debugSettings({ name, value }: Variable): Profiler {
  const { values, warnings } = readItems(name, value, ITEMS, MONO_ONLY);
  if (!Object.values(values).includes(true)) return { warnings, standsAlone: true };
  return {
    warnings,
    needsAddon: name,
    open({ addon }) {
      for (const [item, isOn] of Object.entries(values)) addon.assignSetting(item, Number(isOn));
    },
    start({ addon }) {
      if (values['handle-sigint'] && addon.isMainThread()) catchInterrupts(addon);
      if (values['suspend-on-unhandled']) suspendOnUnhandled(addon);
      if (values['suspend-on-exception']) {
        (require('../exceptions/suspend') as typeof import('../exceptions/suspend')).suspendOnThrows(addon);
      }
    },
  };
}
