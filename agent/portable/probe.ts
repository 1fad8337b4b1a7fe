/** What the recorder calls on a thread. It keeps its own references, since a program may replace Node's functions. */
import * as inspector from 'node:inspector';
import { performance } from 'node:perf_hooks';
import { GCProfiler, getHeapSpaceStatistics, getHeapStatistics, writeHeapSnapshot } from 'node:v8';
import { BUNDLES_FOLDER } from '../../native/paths';
import { type Gauges, PROBE, type Probe } from './protocol';
import { hearsConsoleProfiles } from './rivals';

const HELD_PROFILE = 'monoprof';
const MAX_FRAMES = 128;
/** The probe's own frame, and that of the inspector's call. */
const OWN_FRAMES = 2;

const { profile, profileEnd } = Reflect.get(inspector, 'console') as Console;
const { memoryUsage } = process;
const { nodeTiming } = performance;
const threadCpuUsage = Reflect.get(process, 'threadCpuUsage') as typeof process.cpuUsage | undefined;

function readHeap(): Gauges['heapBytes'] {
  const heap = getHeapStatistics();
  const bytes = { used: heap.used_heap_size, size: heap.total_heap_size, external: heap.external_memory };
  try {
    return { ...bytes, ArrayBuffers: memoryUsage().arrayBuffers };
  } catch {
    // It opens a file, and the program may have used up its descriptors.
    return bytes;
  }
}

function readSpaces(): Gauges['spaceBytes'] {
  return Object.fromEntries(getHeapSpaceStatistics().map((space) => [space.space_name, space.space_used_size]));
}

function readStack(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  try {
    Error.stackTraceLimit = MAX_FRAMES + OWN_FRAMES;
    Error.prepareStackTrace = (_, sites) => sites;
    Error.captureStackTrace(holder, readStack);
    const sites = holder.stack?.slice(OWN_FRAMES) ?? [];
    return sites.filter((site) => !site.getFileName()?.startsWith(BUNDLES_FOLDER)).map(String);
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

export function installProbe(): Probe {
  let collector: GCProfiler | undefined;
  const probe: Probe = {
    read(wantsCollections, wantsMemory) {
      const ending = collector;
      collector = wantsCollections ? new GCProfiler() : undefined;
      collector?.start();
      const collections = ending?.stop().statistics ?? [];
      const cpu = threadCpuUsage?.();
      return {
        threadCpuMicros: cpu && cpu.user + cpu.system,
        idleMicros: nodeTiming.idleTime * 1000,
        collections,
        heapBytes: wantsMemory ? readHeap() : {},
        spaceBytes: wantsMemory ? readSpaces() : {},
      };
    },
    holdProfiler() {
      profileEnd(HELD_PROFILE);
      if (hearsConsoleProfiles()) return false;
      profile(HELD_PROFILE);
      return true;
    },
    readSpaces,
    stack: () => readStack(),
    writeSnapshot: (path) => void writeHeapSnapshot(path),
    saveCounts() {},
    isOpenToDebugger: () => inspector.url() !== undefined,
  };
  Object.defineProperty(process, Symbol.for(PROBE), { value: probe });
  return probe;
}
