// The grammar of the options, and what a wrong call is told.
const fs = require('node:fs');
const test = require('ava');
const fc = require('fast-check');
const { LOG_OPTIONS } = require('../../agent/log/options');
const { parseOptions } = require('../../agent/options/declare');
const { quoteWord, splitWords } = require('../../agent/options/quoting');
const { sandbox } = require('../support/run');

const WRONG_CALLS = [
  [
    '--profile=log:smaple',
    /^monoprof: --profile=log: unknown option "smaple"\. Did you mean "sample"\? \(all options: --profile=log:help\)\n$/,
  ],
  ['--profile=log:sample=fast', /sample=fast.*whole number from 1 to 10000/],
  ['--profile=log:maxframes=5000', /from 1 to 4095/],
  ['--profile=log:maxframes', /needs a value/],
  ['--profile=log:gc=1', /takes no value/],
  ['--profile=log:output="a', /never closed/],
  ['--profile=log:constructor', /unknown option/],
  ['--profile=lgo', /"lgo".*Did you mean "log"/s],
  ['--profiel=log', /Did you mean "--profile"/],
  ['--profile=log:output=out/app.mlpd', /^monoprof: cannot write out\/app.mlpd: the folder "out" does not exist\n$/],
  ['--profile=log:output=.', /it is a folder/],
  ['--profile=log:output=a.js/x', /"a.js" is not a folder/],
  ['--profile=log:output=#x', /number of a descriptor/],
];

test('a wrong option or output stops the run before the program starts', async (t) => {
  const box = sandbox(t);
  const file = box.write('a.js', "console.log('started')");
  for (const [option, cause] of WRONG_CALLS) {
    for (const result of await Promise.all([box.monoprof([option, file]).done, box.preload(option, [file]).done])) {
      t.like(result, { code: 2, stdout: '' }, option);
      t.regex(result.stderr, cause);
    }
  }
  t.deepEqual(fs.readdirSync(box.dir), ['a.js']);
});

test('a missing program or command is named', async (t) => {
  const box = sandbox(t);
  for (const [args, cause] of [
    [[], /nothing to run/],
    [['reprot'], /Did you mean "report"/],
    [['--', 'no-such-command'], /cannot run "no-such-command": No such file/],
  ]) {
    const { code, stderr } = await box.monoprof(args).done;
    t.is(code, 2);
    t.regex(stderr, cause);
  }
});

test('help lists every declared option, and --help the tools', async (t) => {
  const box = sandbox(t);
  const { code, stdout } = await box.monoprof(['--profile=log:help']).done;
  t.is(code, 0);
  for (const name of Object.keys(LOG_OPTIONS)) t.true(stdout.includes(name), name);
  t.is((await box.preload('--profile=log:help', ['-p', '"started"']).done).stdout, stdout);
  t.regex((await box.monoprof(['--help']).done).stdout, /--profile[\s\S]*\n {2}report /);
  t.is((await box.monoprof(['--version']).done).stdout, `monoprof ${require('../../package.json').version}\n`);
});

test('the command line wins over the variable, and MONOPROF_ over MONO_', async (t) => {
  const box = sandbox(t);
  const env = { MONO_ENV_OPTIONS: '--wrong', MONOPROF_ENV_OPTIONS: "--profile='log:sample=50,nogc,output=a b'" };
  await box.monoprof(['--profile=log:sample=200,gc', box.write('a.js', '')], { env }).done;
  const { header, sample } = await box.report('a b');
  t.is(sample.hz, 200);
  t.true(header.events.includes('gc'));
});

test('--profile=none writes no log', async (t) => {
  const box = sandbox(t);
  t.like(await box.monoprof(['--profile=none', box.write('a.js', '')]).done, { code: 0, stderr: '' });
  t.deepEqual(fs.readdirSync(box.dir), ['a.js']);
});

test('any word and any output name survive quoting', (t) => {
  const anyText = fc.string({ unit: fc.constantFrom(...'a ,="\'\\|#é\n'), minLength: 1 });
  const survives = (words) => {
    t.deepEqual(splitWords(words.map(quoteWord).join(' ')), words);
    t.is(parseOptions('log', LOG_OPTIONS, [`gc,output=${quoteWord(words[0])},zip`]).output, words[0]);
  };
  fc.assert(fc.property(fc.array(anyText, { minLength: 1 }), survives), { seed: 1 });
});

test('natural mistakes get the spelling that was meant', async (t) => {
  const box = sandbox(t);
  box.write('a.js', '');
  for (const [args, advice] of [
    [['--profile', 'coverage', 'a.js'], /--profile=coverage\n/],
    [['--profile=sample=500,gc', 'a.js'], /--profile=log:sample=500,gc\n/],
    [['-o', 'x.mlpd', 'a.js'], /output=FILE/],
    [['sh', 'a.js'], /monoprof -- sh\n/],
  ]) {
    const { code, stderr } = await box.monoprof(args).done;
    t.is(code, 2);
    t.regex(stderr, advice);
  }
});
