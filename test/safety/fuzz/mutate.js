// Changes to bytes, to text and to decoded structures, which lean towards the values that break parsers.
const MAX_BYTES = 64 << 10;
const EDGE_NUMBERS = [
  0,
  1,
  2,
  127,
  128,
  255,
  4096,
  4097,
  65_535,
  2 ** 22,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
  2 ** 32,
  2 ** 53,
];
const EDGE_TEXTS = [
  '',
  '__proto__',
  'constructor',
  'toString',
  '\x1b[31m',
  '\n',
  '\0',
  '\u202e',
  '漢😀',
  '"\\',
  '/',
  '..',
  '*',
];

function splice(bytes, at, count, inserted) {
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + count)]);
}

function someSlice(random, bytes) {
  const start = random.below(bytes.length);
  return bytes.subarray(start, start + 1 + random.below(random.pick([4, 16, 256])));
}

function overwrite(bytes, at, written) {
  return splice(bytes, at, written.length, written).subarray(0, bytes.length);
}

/** Each takes (random, bytes, at, words). Those that keep the length keep a binary format's offsets valid. */
const KEEPING_LENGTH = [
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(random.below(256))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] + random.pick([1, -1]))),
  (random, bytes, at) => overwrite(bytes, at, someSlice(random, bytes)),
  (random, bytes, at) => {
    const [word, width] = [Buffer.alloc(8), random.pick([2, 4, 8])];
    word.writeBigInt64LE(BigInt(random.pick(EDGE_NUMBERS) * random.pick([1, 1, -1])));
    return overwrite(bytes, at - (at % width), word.subarray(0, width));
  },
];
const CHANGING_LENGTH = [
  (_, bytes, at) => bytes.subarray(0, at),
  (random, bytes, at) => splice(bytes, at, 1 + random.below(16), Buffer.alloc(0)),
  (random, bytes, at) => splice(bytes, at, 0, someSlice(random, bytes)),
  (random, bytes, at) => {
    const piece = bytes.subarray(at, at + 1 + random.below(8));
    return splice(bytes, at, 0, Buffer.concat(Array(random.pick([2, 10, 200, 5000])).fill(piece)));
  },
  (random, bytes, at) => splice(bytes, at, random.below(3), Buffer.from(String(random.pick(EDGE_NUMBERS)))),
  (random, bytes, at) => splice(bytes, at, 0, Buffer.from(random.pick(EDGE_TEXTS))),
];

/** `words` are strings or buffers of the format's own vocabulary. */
function mutateBytes(random, original, { words = [], keepsLength = false } = {}) {
  const insertWord = (_, bytes, at) => splice(bytes, at, random.pick([0, 0, 1, 4]), Buffer.from(random.pick(words)));
  const changes = [
    ...KEEPING_LENGTH,
    ...(keepsLength ? [] : CHANGING_LENGTH),
    ...words.slice(0, 6).map(() => insertWord),
  ];
  let bytes = original;
  for (let left = random.pick([1, 1, 2, 4]); left > 0; left--) {
    bytes = random
      .pick(changes)(random, bytes, random.below(bytes.length + 1))
      .subarray(0, MAX_BYTES);
  }
  return bytes;
}

function changedLeaf(random, value, { words = [], keepsTypes }) {
  if (!keepsTypes && random.chance(0.15)) return random.pick([null, -1, 0.5, 1e308, '', [], {}, true]);
  if (typeof value === 'boolean') return !value;
  if (typeof value === 'number') {
    return random.pick([random.pick(EDGE_NUMBERS), random.below(16), value + 1, Math.max(0, value - 1), value * 1000]);
  }
  const text = Buffer.from(String(value));
  return random.chance(0.4) ? random.pick([...EDGE_TEXTS, ...words]) : mutateBytes(random, text, { words }).toString();
}

/** Changes, drops, copies or swaps one member somewhere in `tree`, in place. */
function mutateTree(random, tree, options = {}) {
  const keys = Object.keys(tree);
  if (keys.length === 0) return;
  const key = random.pick(keys);
  const value = tree[key];
  const isBranch = typeof value === 'object' && value !== null;
  if (random.chance(isBranch ? 0.85 : 0.8)) {
    if (isBranch) mutateTree(random, value, options);
    else tree[key] = changedLeaf(random, value, options);
  } else if (!Array.isArray(tree)) {
    delete tree[key];
    // It comes back as the last key.
    if (random.chance(0.3)) tree[key] = value;
  } else {
    const copies = random.times(random.pick([0, 2, 2, 20]), () => structuredClone(value));
    if (random.chance(0.3)) tree[random.pick(keys)] = structuredClone(value);
    else tree.splice(Number(key), 1, ...copies);
  }
}

/** Changes about that share of all leaves, in place, but for those under keys that match `spared`. */
function mutateLeaves(random, tree, share, spared) {
  for (const [key, value] of Object.entries(tree)) {
    if (spared.test(key)) continue;
    if (typeof value === 'object') mutateLeaves(random, value, share, spared);
    else if (random.chance(share)) tree[key] = changedLeaf(random, value, { keepsTypes: true });
  }
}

/** Mostly as a structure, so that the text stays JSON. */
function mutateJson(random, bytes, words) {
  let tree;
  try {
    tree = JSON.parse(bytes);
  } catch {}
  if (!tree || typeof tree !== 'object' || random.chance(0.2)) return mutateBytes(random, bytes, { words });
  for (let left = random.pick([1, 1, 2, 4]); left > 0; left--) mutateTree(random, tree, { words });
  return Buffer.from(JSON.stringify(tree)).subarray(0, MAX_BYTES);
}

module.exports = { mutateBytes, mutateJson, mutateLeaves, mutateTree };
