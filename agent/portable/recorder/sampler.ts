/** Samples one thread with V8's profiler, in short profiles that follow each other. */
import type { Profiler } from 'node:inspector';
import { monoprof } from '../../../proto/generated/log';
import { nowMicros } from '../protocol';
import { type Called, IDLE_FRAME, OWN_WAIT_FRAME, PROGRAM_FRAME } from './names';
import type { Recording, Settings } from './recording';
import type { Remote } from './remote';
import type { Frame } from './tables';

/** The held profile keeps every sample, so it is renewed after this many. */
const MAX_HELD_SAMPLES = 30_000;
/** Without it, turns are this much further apart than they take. */
const INTERVALS_PER_PAUSE = 20;
const MAX_WEIGHT_MICROS = 2 ** 32 - 1;

interface Sample {
  micros: number;
  weight: number;
  stack: Frame[];
}

/** The samples of one profile. */
export interface Batch {
  /** The share of their time in which the event loop waited. */
  idleShare: number;
  /** `cpuMicros` is what the thread has used meanwhile. */
  write(cpuMicros: number): void;
}

function totalOf(samples: Sample[]): number {
  return samples.reduce((sum, { weight }) => sum + weight, 0);
}

function isWaiting({ stack }: Sample): boolean {
  const innermost = stack.findLast(({ file }) => file !== '');
  return (
    stack[0] === IDLE_FRAME ||
    stack[0] === OWN_WAIT_FRAME ||
    (innermost?.name === 'spawnSync' && innermost.file === 'node:internal/child_process')
  );
}

/** V8 samples wall time. Known waits are left out, and the rest is scaled down to the CPU time that was used. */
function asCpuTime(samples: Sample[], cpuMicros: number): Sample[] {
  const running = samples.filter((sample) => !isWaiting(sample));
  const share = Math.min(1, cpuMicros / totalOf(running));
  return running.map((sample) => ({ ...sample, weight: sample.weight * share })).filter(({ weight }) => weight >= 1);
}

export class Sampler {
  /** Before this, a turn would cost too much. */
  dueMicros = 0;
  private isHeld = false;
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

  /** Goes on as the events say, and gives the samples so far. */
  async turn(events: Settings): Promise<Batch | undefined> {
    const { remote, isWallTime } = this;
    const hz = events.sample || events['sample-real'] || 0;
    const [wasOn, goesOn] = [this.hz !== 0, hz !== 0 && hz === this.hz];
    const startMicros = nowMicros();
    const [stopped] = await Promise.all([
      wasOn ? remote.post<Profiler.StopReturnType>('Profiler.stop') : undefined,
      goesOn ? remote.post('Profiler.start') : undefined,
    ]);
    const samples = stopped && this.samplesOf(stopped.profile);
    this.isWallTime = !events.sample;
    if (!goesOn) await this.restart(hz);
    else if (this.heldSamples > MAX_HELD_SAMPLES) await this.hold();
    this.dueMicros = this.isHeld || !goesOn ? 0 : nowMicros() + INTERVALS_PER_PAUSE * (nowMicros() - startMicros);
    if (!samples?.length) return undefined;
    return {
      idleShare: totalOf(samples.filter(({ stack }) => stack[0] === IDLE_FRAME)) / totalOf(samples),
      write: (cpuMicros) => this.write(isWallTime ? samples : asCpuTime(samples, cpuMicros), isWallTime),
    };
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
    await this.hold();
  }

  /** Without it, V8 would search the whole heap for code at the start of each profile. */
  private async hold(): Promise<void> {
    this.heldSamples = 0;
    this.isHeld = await this.remote.probe('holdProfiler');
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

  private write(samples: Sample[], isWallTime: boolean): void {
    const { log } = this.recording;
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
