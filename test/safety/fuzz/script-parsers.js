// What each TypeScript parser is put through. Each loads its code and gives a function of the input, which may throw
// a Failure and nothing else. It may return a text that says how far the input got; new texts guide the fuzzer.
const assert = require('node:assert');
const fs = require('node:fs');
const { isFailure } = require('../../../proto/errors');

const SCREEN = { columns: 80, colour: false, verbose: true };

function saved(bytes) {
  fs.writeFileSync('input', bytes);
  return 'input';
}

function checkShown(views) {
  const text = require('../../../report/text/render').renderText(views, SCREEN);
  assert.doesNotMatch(text, /[^\P{Cc}\n]|\u202e/u);
}

function unlessRefused(error) {
  if (!isFailure(error)) throw error;
}

const SCRIPT_PARSERS = {
  log() {
    const { prepareExport } = require('../../../report/export/export');
    const { FORMATS } = require('../../../report/export/formats');
    const { readEvents } = require('../../../report/library/events');
    const { EVERYTHING } = require('../../../report/model/run');
    const { DEFAULT_OPTIONS, computeReport, viewOf } = require('../../../report/report');
    const { SECTIONS } = require('../../../report/sections');
    const { STACK_SECTIONS } = require('../../../report/export/choose');
    // The page's script is put in by the build, and its data are the sections.
    const formats = FORMATS.filter(({ holds }) => holds !== 'sections');
    return async (bytes) => {
      const load = { files: [saved(bytes)], children: false, filter: EVERYTHING };
      const report = await computeReport(load, SECTIONS, { ...DEFAULT_OPTIONS, traces: true });
      checkShown(SECTIONS.map((section) => viewOf(report, section)));
      // The other readers take turns, by something that is in the input, so that a finding repeats.
      const turn = bytes.reduce((sum, byte) => sum + byte, 0);
      const format = formats[turn % (formats.length + 1)];
      const data = STACK_SECTIONS[(turn >> 4) % STACK_SECTIONS.length];
      if (format)
        await prepareExport(load, { format, data })
          .then(({ write }) => write(() => {}))
          .catch(unlessRefused);
      else for await (const event of readEvents(load.files, { children: false })) assert.ok(event.type);
      const { skipped } = report.run.logs[0];
      return skipped.details[0] ?? `sound ${String.fromCharCode(256 + (turn % 200))}`;
    };
  },

  heap() {
    const { analyzeHeap } = require('../../../report/heap/analysis');
    const { loadHeap } = require('../../../report/heap/model');
    const { heapViews } = require('../../../report/heap/views');
    let earlier;
    return async (bytes) => {
      const heap = await loadHeap(saved(bytes));
      earlier ??= heap.summary;
      const { found } = analyzeHeap(heap, undefined, { find: { minBytes: 0 } });
      const analysis = analyzeHeap(heap, earlier, { traces: true, track: found.objects.map(({ id }) => id) });
      checkShown(heapViews(analysis, true));
      return found.objects
        .map(({ holder }) => holder)
        .join()
        .slice(0, 200);
    };
  },

  options() {
    const { isHelpRequest } = require('../../../agent/options/declare');
    const { splitWords } = require('../../../agent/options/quoting');
    const { chooseProfilers } = require('../../../agent/profilers');
    // Choosing only reads the options. Nothing is opened, loaded or started.
    return (bytes) => {
      try {
        return `${chooseProfilers(splitWords(bytes.toString())).length > 0}`;
      } catch (thrown) {
        if (!isHelpRequest(thrown)) throw thrown;
      }
    };
  },

  callspec() {
    const { itemsForError, parseCallspec, selectorFor } = require('../../../proto/callspec');
    const file = {
      path: '/app/node_modules/@scope/a/src/x.ts',
      package: { name: '@scope/a', folder: '/app/node_modules/@scope/a' },
    };
    return (bytes) => {
      const spec = parseCallspec(bytes.toString());
      selectorFor(spec, file, '/app')?.({ name: 'get total', owner: 'shop.Cart', constructs: true });
      itemsForError(spec, 'TypeError');
      const respelled = spec.items.map(({ text }) => text).join();
      if (respelled) assert.deepStrictEqual(parseCallspec(respelled).items, spec.items);
      return spec.items
        .slice(0, 4)
        .map(({ kind }) => kind)
        .join();
    };
  },

  filter() {
    const { readFilterFile } = require('../../../agent/coverage/filter-file');
    const { mayBeCovered, startsLike } = require('../../../proto/coverage-filter');
    return (bytes) => {
      const rules = readFilterFile(saved(bytes), '.');
      mayBeCovered('/app/node_modules/@scope/a/lib/ab.js', rules, '/app');
      return rules
        .slice(0, 6)
        .map(({ prefix }) => startsLike('lib/ab.js', prefix))
        .join();
    };
  },

  answers() {
    const { parseLastLine, parseStatus } = require('../../../proto/control');
    return (bytes) => {
      const lines = bytes.toString().split('\n');
      parseStatus(lines.filter((line) => !parseLastLine(line)));
    };
  },
};

module.exports = { SCRIPT_PARSERS };
