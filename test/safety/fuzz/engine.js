// Feeds one parser mutations of valid samples, and of the inputs that led somewhere new.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Random } = require('../random');
const { fail } = require('../script');
const { Subject } = require('./subject');

const MAX_CORPUS = 2000;
const MAX_FINDINGS = 5;

function keep(name, input, fault) {
  const file = path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-fuzz-')), name);
  fs.writeFileSync(file, input);
  fail(`${name}: ${fault.slice(0, 4000)}\n  again: npm run fuzz -- ${name} ${file}`);
}

/**
 * `target` has `samples` and `mutate(random, bytes)`. It stops after `runs` mutations or `seconds`, whichever is first.
 * `command` and `env` start the subject.
 */
async function fuzz(
  name,
  { samples, mutate },
  { command, env, seed, label = name, runs = Infinity, seconds = Infinity },
) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-subject-'));
  const random = new Random(seed, name);
  const corpus = samples.map((sample) => Buffer.from(sample));
  const deadline = performance.now() + seconds * 1000;
  let subject = new Subject(command, { env, cwd });
  let [count, findings] = [0, 0];
  for (; count < samples.length + runs && performance.now() < deadline && findings < MAX_FINDINGS; count++) {
    const isSample = count < samples.length;
    const parent = corpus[random.below(random.chance(0.3) ? samples.length : corpus.length)];
    const input = isSample ? corpus[count] : mutate(random, parent);
    const { isNew, fault } = await subject.give(input);
    if (fault) {
      findings++;
      keep(name, input, fault);
      subject = new Subject(command, { env, cwd });
    } else if (isNew && !isSample && corpus.length < MAX_CORPUS) corpus.push(input);
  }
  const fault = await subject.end();
  if (fault) fail(`${name}: after its last input, ${fault}`);
  fs.rmSync(cwd, { recursive: true });
  console.log(`${label}: ${count} inputs, ${corpus.length - samples.length} led somewhere new, ${findings} findings`);
}

module.exports = { fuzz };
