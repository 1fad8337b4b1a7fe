/** Samples one thread with V8's profiler, in short profiles that follow each other. */
import type { Profiler } from 'node:inspector';
import { monoprof } from '../../../proto/generated/log';
import { nowMicros } from '../protocol';
import { type Called, IDLE_FRAME, PROGRAM_FRAME } from './names';
import type { Recording, Settings } from './recording';
import type { Remote } from './remote';
import type { Frame } from './tables';

/** The held profile keeps every sample, so it is renewed after this many. */
const MAX_HELD_SAMPLES = 30_000;
const MAX_WEIGHT_MICROS = 2 ** 32 - 1;

interface Sample {
  micros: number;
  weight: number;
  stack: Frame[];
}

/** What the thread's clocks say of the time that some samples cover. */
export interface Usage {
  cpuMicros: number;
  idleMicros: number;
}

function totalOf(samples: Sample[]): number {
  return samples.reduce((sum, { weight }) => sum + weight, 0);
}

/** Older versions of Node do not tell V8 when the event loop waits, which then looks like native code. */
function findIdle(samples: Sample[], idleMicros: number): void {
  if (samples.some(({ stack }) => stack[0] === IDLE_FRAME)) return;
  const outside = samples.filter(({ stack }) => stack[0] === PROGRAM_FRAME);
  if (2 * idleMicros >= totalOf(outside)) for (const sample of outside) sample.stack = [IDLE_FRAME];
}

function isWaiting({ stack }: Sample): boolean {
  const innermost = stack.findLast(({ file }) => file !== '');
  return stack[0] === IDLE_FRAME || (innermost?.name === 'spawnSync' && innermost.file === 'node:internal/child_process');
}

/** V8 samples wall time. Known waits are left out, and the rest is scaled down to the CPU time that was used. */
function asCpuTime(samples: Sample[], cpuMicros: number): Sample[] {
  const running = samples.filter((sample) => !isWaiting(sample));
  const share = Math.min(1, cpuMicros / totalOf(running));
  return running.map((sample) => ({ ...sample, weight: sample.weight * share })).filter(({ weight }) => weight >= 1);
}

export class Sampler {
  private hz = 0;
  private isWallTime = false;
  private heldSamples = 0;
  /** On V8's clock. */
  private lastMicros: number | undefined;
  /** From V8's clock to ours: the least delay with which a profile has arrived. */
  private offsetMicros = Infinity;

  constructor(
    private readonly recording: Recording,
    private readonly thread: number,
    private readonly remote: Remote,
  ) {}

  /** Goes on as the events say, and gives the function that writes the samples so far. */
  async turn(events: Settings): Promise<((usage: Usage) => void) | undefined> {
    const { remote, isWallTime } = this;
    const hz = events.sample || events['sample-real'] || 0;
    const [wasOn, goesOn] = [this.hz !== 0, hz !== 0 && hz === this.hz];
    const [stopped] = await Promise.all([
      wasOn ? remote.post<Profiler.StopReturnType>('Profiler.stop') : undefined,
      goesOn ? remote.post('Profiler.start') : undefined,
    ]);
    const samples = stopped && this.samplesOf(stopped.profile);
    this.isWallTime = !events.sample;
    if (!goesOn) await this.restart(hz);
    else if (this.heldSamples > MAX_HELD_SAMPLES) await this.hold(false).then(() => this.hold(true));
    return samples && ((usage) => this.write(samples, isWallTime, usage));
  }

  private async restart(hz: number): Promise<void> {
    const { remote } = this;
    const wasOn = this.hz !== 0;
    this.hz = 0;
    this.lastMicros = undefined;
    if (wasOn) await remote.post('Profiler.disable');
    if (hz === 0) return;
    await Promise.all([
      remote.post('Profiler.enable'),
      remote.post('Profiler.setSamplingInterval', { interval: Math.round(1e6 / hz) }),
      remote.post('Profiler.start'),
    ]);
    this.hz = hz;
    await this.hold(true);
  }

  /** Without it, V8 would search the whole heap for code at the start of each profile. */
  private hold(isHeld: boolean): Promise<void> {
    this.heldSamples = 0;
    return this.remote.probe('holdProfiler', isHeld);
  }

  private samplesOf({ nodes, startTime, endTime, samples = [], timeDeltas = [] }: Profiler.Profile): Sample[] {
    this.offsetMicros = Math.min(this.offsetMicros, nowMicros() - endTime);
    this.heldSamples += samples.length;
    const called = new Map<number, Called & { stack?: Frame[] }>(nodes.map(({ id, callFrame }) => [id, { callFrame }]));
    for (const { id, children = [] } of nodes) {
      for (const child of children) (called.get(child) as Called).caller = called.get(id);
    }
    let micros = startTime;
    return samples.flatMap((id, index) => {
      micros += timeDeltas[index];
      const weight = micros - (this.lastMicros ?? startTime);
      const node = called.get(id);
      if (weight <= 0 || !node) return [];
      this.lastMicros = micros;
      node.stack ??= this.recording.names.stackOf(node);
      return {
        micros: micros + this.offsetMicros,
        weight,
        stack: node.stack.length > 0 ? node.stack : [PROGRAM_FRAME],
      };
    });
  }

  private write(all: Sample[], isWallTime: boolean, { cpuMicros, idleMicros }: Usage): void {
    const { log } = this.recording;
    findIdle(all, idleMicros);
    const samples = isWallTime ? all : asCpuTime(all, cpuMicros);
    if (samples.length === 0) return;
    const times = samples.map(({ micros }) => log.timeOf(micros));
    log.add('samples', {
      thread: this.thread,
      clock: isWallTime ? monoprof.Clock.CLOCK_WALL : monoprof.Clock.CLOCK_CPU,
      timeDeltaMicros: times.map((time, index) => time - (times[index - 1] ?? 0)),
      weightMicros: samples.map(({ weight }) => Math.min(MAX_WEIGHT_MICROS, Math.round(weight))),
      stack: samples.map(({ stack }) => log.tables.stack(stack)),
      tier: samples.map(() => monoprof.Tier.TIER_NONE),
    });
  }
}
