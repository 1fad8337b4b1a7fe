/** speedscope's own format, with a sampled profile for each thread. */
import { sumOf } from '../model/arrays';
import { FlameTree } from '../model/flame';
import { pidOf, type Run } from '../model/run';
import { type SampleTrack, SampleTracks } from '../model/samples';
import { ROOT, type StackTree } from '../model/stacks';
import { printableJson } from '../text/terminal';
import { type Source, type StackFormat, type Stacks, tracksOf } from './format';
import { checkExportSize, TextBuffer } from './text-buffer';

/** Every sample spells its whole stack out. This many frames make about 15 MB, which speedscope still opens quickly. */
const MAX_ORDERED_FRAMES = 3_000_000;

interface Profile {
  name: string;
  stacks: number[];
  weights: number[];
}

function nameOf(run: Run, { thread }: SampleTrack): string {
  return `${thread.name} (${run.logs.length > 1 ? `process ${pidOf(thread.log)}, ` : ''}thread ${thread.id})`;
}

/** Neighbours with the same stack become one sample. Nothing if there would be too many frames. */
function inOrder(run: Run, tracks: SampleTrack[]): Profile[] | undefined {
  const profiles: Profile[] = [];
  let frames = 0;
  for (const track of tracks) {
    const { length, stack, weightMicros } = track;
    const profile: Profile = { name: nameOf(run, track), stacks: [], weights: [] };
    for (let i = 0; i < length; i++) {
      if (i > 0 && stack[i] === stack[i - 1]) {
        profile.weights[profile.weights.length - 1] += weightMicros[i];
        continue;
      }
      frames += run.stacks.depth[stack[i]];
      if (frames > MAX_ORDERED_FRAMES) return undefined;
      profile.stacks.push(stack[i]);
      profile.weights.push(weightMicros[i]);
    }
    profiles.push(profile);
  }
  return profiles;
}

function merged(name: string, order: number[], weights: Float64Array): Profile {
  const stacks = order.filter((stack) => weights[stack] > 0);
  return { name, stacks, weights: stacks.map((stack) => weights[stack]) };
}

function profilesOf(samples: SampleTracks, source: Source, stacks: Stacks): Profile[] {
  const { run } = source.report;
  const { title, tree } = stacks.measure;
  const tracks = tracksOf(samples, source, stacks);
  const ordered = tracks && inOrder(run, tracks);
  if (ordered) return ordered;
  const order = new FlameTree(run.stacks, tree).depthFirst();
  if (!tracks) return [merged(title, order, tree.self)];
  source.warn('too many samples for speedscope to show in order, so they are merged by stack. --time chooses fewer');
  const weights = new Float64Array(run.stacks.size);
  return tracks.map((track) => {
    weights.fill(0);
    for (let i = 0; i < track.length; i++) weights[track.stack[i]] += track.weightMicros[i];
    return merged(`${nameOf(run, track)}, merged by stack`, order, weights);
  });
}

/** Gives a stack's function ids between commas, outermost first. Stacks share the text of their callers. */
function stackSpeller({ size, parent, function: functionOf }: StackTree): (stack: number) => string {
  const texts = new Array<string>(size);
  for (let stack = 1; stack < size; stack++) {
    texts[stack] = parent[stack] === ROOT ? `${functionOf[stack]}` : `${texts[parent[stack]]},${functionOf[stack]}`;
  }
  return (stack) => texts[stack];
}

function writeSpeedscope(samples: SampleTracks, source: Source, stacks: Stacks): Uint8Array {
  const { run } = source.report;
  const profiles = profilesOf(samples, source, stacks);
  const spell = stackSpeller(run.stacks);
  checkExportSize(sumOf(profiles, (profile) => sumOf(profile.stacks, (stack) => spell(stack).length)));
  const frames = run.functions.all.map(({ name, file, line, column }) => ({
    name,
    file: file || undefined,
    line: line || undefined,
    col: column || undefined,
  }));
  const head = {
    $schema: 'https://www.speedscope.app/file-format-schema.json',
    exporter: 'monoprof',
    name: source.title,
    activeProfileIndex: 0,
    shared: { frames },
  };
  const unit = stacks.measure.unit === 'count' ? 'none' : stacks.measure.unit;
  const out = new TextBuffer();
  out.add(`${printableJson(head).slice(0, -1)},\n"profiles":[`);
  for (const [i, { name, stacks: ids, weights }] of profiles.entries()) {
    const facts = { type: 'sampled', name, unit, startValue: 0, endValue: sumOf(weights, (weight) => weight), weights };
    out.open(`${i > 0 ? ',\n' : ''}${printableJson(facts).slice(0, -1)},\n"samples":[`);
    for (const stack of ids) out.item(`[${spell(stack)}]`);
    out.add(']}');
  }
  out.add(']}\n');
  return out.bytes();
}

export const speedscope: StackFormat = {
  name: 'speedscope',
  endings: ['.speedscope.json'],
  holds: 'stacks',
  start() {
    const samples = new SampleTracks();
    return { collectors: [samples], write: (source, stacks) => writeSpeedscope(samples, source, stacks) };
  },
};
