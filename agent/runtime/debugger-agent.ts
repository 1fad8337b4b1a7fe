/** `--debugger-agent=…`: Node's inspector, as `--inspect` and `--inspect-wait` open it. */
import * as inspector from 'node:inspector';
import { UsageError } from '../../proto/errors';
import type { Option } from '../options/declare';
import type { Profiler } from '../profiler';
import { readItems } from './items';

function yesOrNo(help: string): Option<boolean> {
  const parse = (given: string): boolean => {
    if (/^(y|yes|n|no)$/.test(given)) return given.startsWith('y');
    throw new UsageError('expected y or n');
  };
  return { help, absent: true, value: { placeholder: 'y|n', parse } };
}

const address: Option<{ host: string; port: number }> = {
  help: 'Where to listen',
  absent: { host: '127.0.0.1', port: 9229 },
  value: {
    placeholder: '[HOST:]PORT',
    parse(given, earlier) {
      const [, host, port] = /^(?:\[?(.*?)\]?:)?(\d{1,5})$/.exec(given) ?? [];
      if (Number(port) <= 65_535) return { host: host || earlier.host, port: Number(port) };
      throw new UsageError('expected a port, or HOST:PORT');
    },
  },
};

const ITEMS = {
  address,
  suspend: yesOrNo('Wait for a debugger before the program starts'),
  server: yesOrNo('Listen for the debugger'),
  transport: { help: 'Always a socket', absent: '', value: { placeholder: 'dt_socket', parse: String } },
};

export function debuggerAgent(list: string): Profiler {
  const { values, warnings } = readItems('--debugger-agent', list, ITEMS, [
    'loglevel',
    'logfile',
    'setpgid',
    'timeout',
  ]);
  if (!values.server)
    throw new UsageError("--debugger-agent: server=n has no counterpart: Node's inspector only listens");
  const { host, port } = values.address;
  return {
    warnings,
    open({ run }) {
      if (run.role === 'child' || inspector.url() !== undefined) return;
      inspector.open(port, host);
      if (inspector.url() === undefined) throw new UsageError(`--debugger-agent: cannot listen on ${host}:${port}`);
    },
    start({ run, isFirstThread }) {
      if (values.suspend && isFirstThread && run.role !== 'child') inspector.waitForDebugger();
    },
  };
}
