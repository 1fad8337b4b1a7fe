import { endMicrosOf, isComplete, type Log, pidOf, type Run } from '../model/run';
import { recordedMicrosOf } from '../model/switches';
import { agentWarnings, damageWarnings } from '../model/warnings';
import type { Section } from '../section';
import { formatBytes, formatInstant, formatMs, plural } from '../text/numbers';
import type { Facts, Part, Table } from '../view';

function describeLog(log: Log) {
  const { process, end, skipped } = log;
  return {
    file: log.file,
    pid: pidOf(log),
    parentPid: process?.parentPid ?? null,
    argv: process?.argv ?? [],
    complete: isComplete(log),
    signal: log.crashSignal || end?.signal || null,
    startMs: log.startMicros / 1000,
    durationMs: (log.endMicros - log.startMicros) / 1000,
    droppedMs: log.droppedMicros / 1000,
    cpuMs: end ? end.processCpuMicros / 1000 : null,
    agentCpuMs: end ? end.agentCpuMicros / 1000 : null,
    peakRssBytes: end?.peakRssBytes ?? null,
    skipped: { bytes: skipped.bytes, blocks: skipped.blocks, unknownRecords: skipped.unknownRecords },
    losses: Array.from(log.losses, ([what, count]) => ({ what, count })),
    switches: log.switches.map(({ micros, ...state }) => ({ atMs: micros / 1000, ...state })),
  };
}

function describeRun(run: Run) {
  const processes = run.logs.map(describeLog);
  const { pid, argv, signal } = processes[0];
  const { process } = run.logs[0];
  const { fromMicros, toMicros, threads } = run.filter;
  return {
    pid,
    complete: processes.every(({ complete }) => complete),
    signal,
    argv,
    cwd: process?.cwd ?? '',
    host: process?.host ?? '',
    platform: process?.platform ?? '',
    cpuCount: process?.cpuCount ?? 0,
    nodeVersion: process?.nodeVersion ?? '',
    v8Version: process?.v8Version ?? '',
    agentVersion: process?.agentVersion ?? '',
    engine: process?.engine || 'native',
    options: process?.options ?? '',
    events: process?.events ?? [],
    startTime: new Date((run.startUnixMicros ?? Number.NaN) / 1000).toJSON() as string | null,
    durationMs: endMicrosOf(run) / 1000,
    recordedMs: recordedMicrosOf(run) / 1000,
    filter: { fromMs: fromMicros / 1000, toMs: toMicros === Infinity ? null : toMicros / 1000, threads },
    processes,
    notices: [...run.notices],
    warnings: [...damageWarnings(run), ...agentWarnings(run)],
  };
}

export type HeaderData = ReturnType<typeof describeRun>;
type ProcessData = HeaderData['processes'][number];

export function commandOf([executable = '', ...args]: string[], cwd: string): string {
  const shortArgs = args.map((arg) => (cwd !== '' && arg.startsWith(`${cwd}/`) ? arg.slice(cwd.length + 1) : arg));
  return [executable.slice(executable.lastIndexOf('/') + 1), ...shortArgs].join(' ');
}

const WENT_ON = new Map<string | undefined, string>([
  ['duration', 'went on after its duration='],
  ['stop', 'went on after "stop"'],
]);

function endingOf({ complete, signal, switches }: ProcessData): string {
  const ending = WENT_ON.get(switches.at(-1)?.cause) ?? (signal && `ended by ${signal}`);
  return [ending, complete ? '' : 'incomplete'].filter(Boolean).join(', ');
}

function processTable({ processes, cwd }: HeaderData): Table {
  return {
    kind: 'table',
    brief: 5,
    columns: [
      { title: 'Process', type: 'id' },
      { title: 'Start', type: 'instant' },
      { title: 'Ran', type: 'ms' },
      { title: 'CPU', type: 'ms' },
      { title: 'Peak RSS', type: 'bytes' },
      { title: 'Command', type: 'text' },
      { title: '', type: 'text' },
    ],
    rows: processes
      .toSorted((a, b) => (b.cpuMs ?? 0) - (a.cpuMs ?? 0))
      .map((p) => ({
        cells: [
          p.pid,
          p.startMs,
          p.droppedMs + p.durationMs,
          p.cpuMs,
          p.peakRssBytes,
          commandOf(p.argv, cwd),
          endingOf(p),
        ],
      })),
  };
}

function switchTable({ processes }: HeaderData): Table {
  const spell = (event: string, hz: number): string => (event.startsWith('sample') ? `${event}=${hz}` : event);
  return {
    kind: 'table',
    brief: 5,
    columns: [
      { title: 'Switched at', type: 'instant' },
      { title: 'Process', type: 'id' },
      { title: 'By', type: 'text' },
      { title: 'Recorded from then on', type: 'text' },
    ],
    rows: processes.flatMap(({ pid, switches }) =>
      switches.map(({ atMs, cause, recording, events, sampleHz }) => ({
        cells: [atMs, pid, cause, (recording && events.map((event) => spell(event, sampleHz)).join(', ')) || 'nothing'],
      })),
    ),
  };
}

function recordedFact({ processes, recordedMs }: HeaderData): string {
  const wasPaused = processes.some(({ switches }) => switches.some(({ recording }) => !recording));
  return wasPaused ? (recordedMs > 0 ? formatMs(recordedMs) : 'nothing: recording was off') : '';
}

function keptFact({ processes }: HeaderData): string {
  const trimmed = processes.filter(({ droppedMs }) => droppedMs > 0);
  if (trimmed.length === 0) return '';
  if (processes.length > 1) return `the newest part: maxsize= dropped the older in ${plural(trimmed.length, 'log')}`;
  const [{ durationMs, droppedMs }] = trimmed;
  return `the last ${formatMs(durationMs)}, where times count from; maxsize= dropped the ${formatMs(droppedMs)} before`;
}

function mainFacts(data: HeaderData): Facts {
  const [first] = data.processes;
  const { fromMs, toMs, threads } = data.filter;
  const alone = data.processes.length === 1;
  const ran = [
    formatMs(data.durationMs + (alone ? first.droppedMs : 0)),
    alone ? '' : plural(data.processes.length, 'process', 'processes'),
    alone && first.cpuMs ? `${formatMs(first.cpuMs)} of CPU` : '',
    alone && first.peakRssBytes ? `peak RSS ${formatBytes(first.peakRssBytes)}` : '',
    endingOf({ ...first, complete: data.complete }),
  ];
  const shown = [
    fromMs > 0 || toMs !== null ? `${formatInstant(fromMs)} to ${toMs === null ? 'the end' : formatInstant(toMs)}` : '',
    threads.length > 0 ? `thread ${threads.join(', ')}` : '',
  ];
  const started = data.startTime?.replace('T', ' ').replace(/\..*/, ' UTC');
  const facts: Facts['facts'] = [
    [
      'Log',
      [first.file, data.pid && `pid ${data.pid}`, data.nodeVersion && `Node ${data.nodeVersion}`, started]
        .filter(Boolean)
        .join(', '),
    ],
    ['Ran', ran.filter(Boolean).join(', ')],
    ['Engine', data.engine === 'native' ? '' : data.engine],
    ['Kept', keptFact(data)],
    ['Recorded', recordedFact(data)],
    ['Showing', shown.filter(Boolean).join(', ')],
  ];
  return { kind: 'facts', facts: facts.filter(([, value]) => value !== '') };
}

export const header: Section<HeaderData> = {
  name: 'header',
  heading: 'Program',
  start: (run) => ({ finish: () => describeRun(run) }),
  view(data) {
    const details: Facts['facts'] = [
      ['Folder', data.cwd],
      ['Host', `${data.host}, ${data.platform}, ${plural(data.cpuCount, 'CPU')}`],
      ['Agent', `monoprof ${data.agentVersion} (${data.engine}) on V8 ${data.v8Version}`],
      ['Options', data.options],
      ['Events', data.events.join(', ')],
    ];
    const parts: Part[] = [mainFacts(data)];
    if (data.pid !== null) parts.push({ kind: 'facts', facts: details, detail: true });
    if (data.processes.length > 1) {
      const text = `For one process, name its log: monoprof report --no-children ${data.processes[1].file}`;
      parts.push(processTable(data), { kind: 'note', text });
    }
    if (data.processes.some(({ switches }) => switches.length > 0)) parts.push(switchTable(data));
    return { summary: commandOf(data.argv, data.cwd), parts };
  },
};
