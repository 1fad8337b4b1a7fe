const test = require('ava');
const { alias, event, flag, parseOptions, size } = require('../../agent/options/declare.ts');

const DECLARED = {
  plain: event(''),
  usual: { ...event(''), byDefault: true },
  graded: { help: '', absent: 0, off: 0, byDefault: 1, bare: 2 },
  sized: { help: '', absent: 0, off: 0, bare: 512, value: size('BYTES', 16, 2 ** 30) },
  shot: flag(''),
  follower: { ...event(''), byDefault: true, defaultWith: ['shot'] },
  both: alias(['plain', 'sized']),
  nodefaults: flag(''),
};

const parse = (...lists) => parseOptions('log', DECLARED, lists);
const switchedOn = (...lists) => Object.fromEntries(Object.entries(parse(...lists)).filter(([, value]) => value));

test('a default holds until the event or nodefaults is named, wherever that stands', (t) => {
  t.deepEqual(switchedOn(''), { usual: true, graded: 1 });
  t.deepEqual(switchedOn('graded,nousual'), { graded: 2 });
  for (const lists of [['nodefaults,usual'], ['usual,nodefaults'], ['usual', 'nodefaults'], ['nodefaults', 'usual']]) {
    t.deepEqual(switchedOn(...lists), { usual: true, nodefaults: true });
  }
});

test('a default can follow another option', (t) => {
  t.deepEqual(
    ['', 'shot', 'shot,nofollower', 'shot,nodefaults'].map((list) => parse(list).follower),
    [false, true, false, false],
  );
});

test('an alias stands for its members, and a no form wins in either order', (t) => {
  t.like(parse('both'), { plain: true, sized: 512, both: false });
  for (const list of ['both,sized=1k', 'sized=1k,both']) t.like(parse(list), { plain: true, sized: 1024 });
  for (const list of ['both,noplain', 'noplain,both']) t.like(parse(list), { plain: false, sized: 512 });
  for (const list of ['noboth,plain', 'sized,noboth']) t.like(parse(list), { plain: false, sized: 0 });
  t.like(parse('noplain', 'both'), { plain: true });
  t.throws(() => parse('both=1'), { message: /"both" takes no value/ });
});

test('a size takes k, m and g, and a bad one is named with its position', (t) => {
  t.deepEqual(
    ['16', '4k', '2M', '1g'].map((given) => parse(`sized=${given}`).sized),
    [16, 4096, 2 ** 21, 2 ** 30],
  );
  for (const given of ['15', '2g', '12x', 'k', '-1k', '1.5k', '1kk', '9'.repeat(400)]) {
    const { message, exitCode } = t.throws(() => parse(`plain,sized=${given},shot`));
    t.is(exitCode, 2);
    t.true(message.includes(`sized=${given}: expected a size from 16 to 1g`));
    t.true(message.includes('at position 7 of plain,'));
  }
});
