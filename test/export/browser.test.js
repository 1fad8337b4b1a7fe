// Everything that needs a browser, so that Chromium starts once: our pages, and speedscope's own importer.
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const test = require('ava');
const { chromium } = require('playwright-core');
const { printable } = require('../../report/text/terminal');
const { LogWriter } = require('../support/log-writer');
const { sandbox } = require('../support/run');
const { HOSTILE_NAMES, changedLogs, exported, hostileLog, knownLog } = require('./logs');

const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND',
];

let browser;

test.before(async () => {
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, 'chromium'));
  const executablePath = onPath.find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error('these tests need chromium on PATH');
  browser = await chromium.launch({ executablePath, args: OFFLINE_FLAGS, timeout: 120_000 });
});

test.after.always(() => browser?.close());

/** `problems` gathers errors, and requests for anything but the file. */
async function open(t, file) {
  const page = await browser.newPage({ viewport: { width: 1000, height: 700 }, offline: true });
  t.teardown(() => page.close());
  page.setDefaultTimeout(90_000);
  const url = pathToFileURL(file).href;
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => request.url() !== url && problems.push(request.url()));
  await page.goto(url);
  return { page, problems };
}

async function openExport(t, bytes, ...flags) {
  const box = sandbox(t);
  box.write('output.mlpd', bytes);
  const { length } = await exported(box, 'html', ...flags);
  return { length, ...(await open(t, box.path('exported.html'))) };
}

const frame = (page, name) => page.locator(`g[name="${name}"] rect`).first();
const column = (table, index) => table.locator(`tbody td:nth-child(${index})`).allTextContents();

async function shareOf(page, name) {
  const [part, whole] = await Promise.all(
    [name, 'all'].map((one) => page.locator(`g[name="${one}"]`).first().getAttribute('width')),
  );
  return Math.round((part / whole) * 100);
}

test('the page draws the report offline, and zooms, searches and sorts', async (t) => {
  const { page, problems } = await openExport(t, knownLog().end().bytes());
  t.is(await page.title(), 'node app.js · monoprof');
  t.deepEqual([await shareOf(page, 'hot'), await shareOf(page, 'parse')], [56, 22]);
  await frame(page, 'main').hover();
  t.is(await page.textContent('.details'), 'main  ·  750 ms (83.3%), self 50.0 ms  ·  app.js:1');

  await frame(page, 'parse').click();
  t.is(await shareOf(page, 'parse'), 100);
  t.is(await frame(page, 'hot').count(), 0);
  await page.keyboard.press('Escape');
  t.is(await shareOf(page, 'parse'), 22);

  const functions = page.locator('.table', { hasText: 'Hottest functions' });
  t.deepEqual(await column(functions, 5), ['hot', 'parse', 'crunch', 'main']);
  await functions.getByRole('button', { name: 'Total' }).click();
  t.deepEqual(await column(functions, 3), ['750 ms', '500 ms', '200 ms', '150 ms']);

  await page.keyboard.type('/HOT');
  t.is(await page.textContent('.found'), 'Matches: 500 ms (55.6%)');
  t.is(await page.locator('rect[fill="var(--match)"]').count(), 2);
  t.deepEqual(await column(functions, 5), ['hot']);

  await page
    .locator('figure', { hasText: 'CPU' })
    .locator('svg')
    .hover({ position: { x: 5, y: 5 } });
  t.is(await page.locator('figcaption .note').first().textContent(), '100.0% at 0.000 s');

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  t.is(await background(), 'rgb(255, 255, 255)');
  await page.emulateMedia({ colorScheme: 'dark' });
  t.is(await background(), 'rgb(20, 23, 28)');
  t.deepEqual(problems, []);
});

test('names stay text in the page, and a cut log says so at the top', async (t) => {
  const log = hostileLog();
  log.blocks[0].end = null;
  const { page, problems } = await openExport(t, log.bytes());
  const names = HOSTILE_NAMES.map(printable);
  await page.waitForFunction(() => [...document.querySelectorAll('.d3-flame-graph-label')].every((e) => e.textContent));
  t.deepEqual(await page.locator('.d3-flame-graph-label').allTextContents(), ['all', ...names]);
  t.deepEqual(await column(page.locator('.table', { hasText: 'Hottest functions' }), 5), names);
  const [incomplete, ...notices] = await page.locator('main > .warning').allTextContents();
  t.regex(incomplete, /output.mlpd is incomplete/);
  t.deepEqual(notices, names);
  await page.fill('input', '😀 (');
  t.is(await page.textContent('.found'), 'Matches: 10.0 ms (11.1%)');
  t.deepEqual(await page.evaluate(() => [window.ran, document.scripts.length, document.images.length]), [
    undefined,
    2,
    0,
  ]);
  t.deepEqual(problems, []);
});

test('a page of very many long names and very deep stacks stays under 5 MB, and keeps its total', async (t) => {
  const log = new LogWriter();
  for (let i = 0; i < 10_000; i++) log.sample([`${i} ${'<'.repeat(500)}`], 1, { weightMicros: 100 });
  log.sample(Array(4096).fill('deep'), 100);
  const { page, problems, length } = await openExport(t, log.end().bytes());
  t.true(length < 5e6, `${length} bytes`);
  t.is(await shareOf(page, 'deep'), 50);
  t.regex(await page.textContent('.legend'), /frames left out/);
  t.deepEqual(problems, []);
});

test('a differential flame graph colours what grew and what is gone', async (t) => {
  const box = sandbox(t);
  const files = Object.entries(changedLogs()).map(([name, log]) => box.write(`${name}.mlpd`, log.bytes()));
  t.like(await box.monoprof(['diff', ...files, '-o', 'diff.html']).done, { code: 0 });
  const { page, problems } = await open(t, box.path('diff.html'));
  t.regex(await frame(page, 'parse').getAttribute('fill'), /--worse\) 67%/);
  await frame(page, 'parse').hover();
  t.regex(await page.textContent('.details'), /^parse {2}· {2}4.00 s → 6.00 s \(\+2.00 s\)/);
  await page.getByRole('button', { name: 'CPU time before' }).click();
  t.regex(await frame(page, 'retry').getAttribute('fill'), /--better\) 100%/);
  t.deepEqual(problems, []);
});

test("speedscope's own importer reads the same times", async (t) => {
  const box = sandbox(t);
  box.write('output.mlpd', knownLog().end().bytes());
  const app = path.join(path.dirname(require.resolve('speedscope/package.json')), 'dist/release/index.html');
  const expected = {
    speedscope: /500\.00ms \(67%\)\s*500\.00ms \(67%\)\s*hot/,
    cpuprofile: /500\.00ms \(56%\)\s*500\.00ms \(56%\)\s*hot/,
    folded: /500,000 \(56%\)\s*500,000 \(56%\)\s*hot \(app.js:1\)/,
  };
  for (const [format, row] of Object.entries(expected)) {
    const buffer = await exported(box, format);
    const { page } = await open(t, app);
    await page.setInputFiles('input[type=file]', { name: `profile.${format}`, mimeType: 'text/plain', buffer });
    await page.getByText('Sandwich').click();
    t.regex(await page.locator('tr', { hasText: 'hot' }).innerText(), row);
    await page.close();
  }
});
