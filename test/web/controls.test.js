// How the page behaves under a user's hands. No worker runs, so a job waits until it is cancelled.
import { afterEach, beforeAll, expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { HOST, measuredAt } from '../support/measured.js';
import { startRedis } from '../support/redis.js';
import { SAVED, STORED, storeJob } from '../support/saved.js';
import { startApiHere, TINY } from '../support/stack.js';
import { openTab, PHONE } from '../support/tab.js';
import { until } from '../support/until.js';

const { page, visit, button, press, see, bars } = await openTab();
let redis, api;

beforeAll(async () => {
  redis = await startRedis();
  api = await startApiHere(redis, { LOAD_ALLOWED_TARGETS: 'http://127.0.0.1:1' });
});
afterEach(() => page.unrouteAll({ behavior: 'ignoreErrors' }));

const open = (hash, options) => visit(api.url, hash, options);
const newest = async () => (await api.get('/v1/jobs?limit=100')).body.jobs;
const rows = () => page.locator('.jobs li');
const compared = (request, rateOf, machine) => {
  const result = measuredAt(request, rateOf, machine);
  return storeJob(redis, { preset: request.preset, spec: parseSpec(request), result });
};

const storedRun = (figures) =>
  storeJob(redis, {
    spec: parseSpec({ ...TINY, layout: 'padded' }),
    result: {
      ...{ kind: 'run', version: 2, host: HOST, warnings: [], total: '1', expected: '1' },
      ...{ exact: true, ops: 1, elapsedMs: 1, overlap: 1, ...figures },
    },
  });

async function submittedBy(name) {
  await press(name);
  await button('Cancel').waitFor();
  return api.job(page.url().split('/').at(-1));
}

test.each([
  ['', 'Measure false sharing'],
  ['', /^hierarchy/],
  ['', 'Advise me'],
  ['', 'Run comparison'],
  ['load', /^smoke/],
])('on "%s", pressing %s again while it works starts no second job', async (hash, name) => {
  const before = (await newest()).length;
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route(/\/v1\/jobs\?wait=0$/, (route) => held.then(() => route.continue()));
  await open(hash);
  await button(name).dblclick();
  await page.keyboard.press('Enter');
  expect(await button(name).getAttribute('aria-busy')).toBe('true');
  release();
  // The second half of a slow double click lands on the next view.
  await button('Cancel').dispatchEvent('click', { detail: 2 });
  expect(await button('Cancel').getAttribute('aria-busy')).toBe('false');
  const jobs = await newest();
  expect([jobs.length, jobs[0].state]).toEqual([before + 1, 'queued']);
  await api.cancel(jobs[0].id);
});

test('a press after a lost answer finds the same job, and a slow answer does not pull the user back', async () => {
  const before = (await newest()).length;
  await page.route(/wait=0$/, (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await open('');
  await press(/^racy-append/);
  await see('That did not work');
  const { id } = await submittedBy(/^racy-append/);
  expect([(await newest()).length, (await newest())[0].id]).toEqual([before + 1, id]);

  const held = new Promise((resolve) => void page.route(/wait=0$/, resolve));
  await api.cancel(id);
  await press('Run again');
  await page.getByRole('link', { name: 'History' }).click();
  await see('results ticked');
  await (await held).continue();
  await rows().first().getByText('queued').waitFor();
  expect(page.url()).toContain('#/history');
});

test('Back finds a comparison as it was built, with its operations and rounds', async () => {
  await open('');
  await page.getByLabel('threads', { exact: true }).nth(1).fill('3');
  await page.getByLabel('operations a task').fill('5k');
  await page.getByLabel('rounds').fill('7');
  await page.getByLabel('how many').fill('4');
  await press('Add a variant');
  const values = () =>
    page.locator('main :is(input, select)').evaluateAll((all) => all.map(({ value }) => value));
  const built = await values();
  const { spec } = await submittedBy('Run comparison');
  expect(spec).toMatchObject({
    rounds: 7,
    variants: [2, 3, 3].map((threads) => ({ threads, ops: 5000 })),
  });
  await page.goBack();
  await see('Variant 3');
  expect(await values()).toEqual(built);
});

test("Back finds History's pages, place and ticks, and the button is in sight of them", async () => {
  for (let ops = 1; ops <= 45; ops++) await compared({ preset: 'false-sharing' }, () => ops * 1e6);
  await open('history');
  await press('Older jobs');
  await rows().nth(39).waitFor();
  for (const at of [25, 30]) await page.getByRole('checkbox').nth(at).check();
  const { y } = await button('Show side by side').boundingBox();
  expect(y > 0 && y < page.viewportSize().height).toBe(true);
  const state = () =>
    page.evaluate(
      `[scrollY - document.querySelector('main').offsetTop, [...document.querySelectorAll('.jobs input')].map((one) => one.checked)]`,
    );
  const left = await state();
  expect(left[0]).toBeGreaterThan(500);
  await rows().nth(30).getByRole('link').click();
  await see('Take it with you');
  expect(await page.evaluate('scrollY')).toBe(0);
  for (const come of [() => page.goBack(), () => page.reload()]) {
    await come();
    await see('2 of 2 results ticked');
    const [place, ticks] = await state();
    expect([place, ticks]).toEqual([expect.closeTo(left[0], -1), left[1]]);
  }
});

test('History finds old work by words, kind and state, and keeps up with it', async () => {
  const old = await api.submit({ ...TINY, strategy: 'spinlock', workNs: 77 });
  await storeJob(redis, STORED.advice);
  await api.submitTogether(Array(120).fill(TINY));
  await open('history');
  await page.getByLabel('Search').fill('SPINLOCK 77');
  await until('one match', async () => (await rows().count()) === 1);
  expect(await rows().getByRole('link').innerText()).toBe(
    'counter (spinlock, 1 thread, work 77 ns, 1,000 ops)',
  );
  await api.cancel(old.id);
  await rows().getByText('cancelled').waitFor();
  await page.getByLabel('State').selectOption('completed');
  await see('No job matches');
  await page.getByLabel('Search').fill('advice');
  await see(SAVED.advice.result.answer.text);
  await page.getByLabel('Kind').selectOption('load tests');
  await see('No job matches');

  await open('load');
  await see('Past tests');
  const { id } = await api.submit({ kind: 'load', scenario: 'spike' });
  await rows().first().getByText('queued').waitFor();
  await api.cancel(id);
  await rows().filter({ hasText: 'spike' }).getByText('cancelled').waitFor();
});

test('a result leads on: again, for longer, and into the builder', async () => {
  const request = { preset: 'mutex-vs-atomic', seed: 1 };
  const settled = await compared(request, (_, at) => (at + 1) * 1e6);
  const first = parseSpec(request);
  await open(`jobs/${settled}`);
  const again = await submittedBy('Run again');
  expect(again).toMatchObject({
    preset: request.preset,
    spec: { ...first, seed: again.spec.seed },
  });
  expect(again.spec.seed).not.toBe(1);
  await page.goBack();
  // More time alone would change nothing, since it stops once it has settled.
  expect((await submittedBy('Measure longer')).spec.rounds).toBe(160);

  await page.goBack();
  await page.getByRole('link', { name: 'Edit in the builder' }).click();
  await page.getByLabel('threads').nth(3).fill('4');
  await page.getByLabel('strategy').nth(5).selectOption('cas');
  await press('workNs 50');
  const { variants } = (await submittedBy('Run comparison')).spec;
  expect(variants.slice(0, 3)).toEqual(first.variants.slice(0, 3));
  expect(variants.slice(3).map((one) => [one.strategy, one.tasks, one.workNs])).toEqual([
    ['mutex', 4, undefined],
    ['atomic', 2, 50],
    ['cas', 2, 50],
  ]);
  expect(variants[5].name).not.toContain('futex');

  await open(
    `jobs/${await compared({ preset: 'false-sharing' }, () => 1e6, { noisy: ['padded'] })}`,
  );
  await see('More time may settle');
  expect((await submittedBy('Measure longer')).spec.maxSeconds).toBe(16);
});

test("an edit leaves no name or work that belies it, and a test's secrets are asked for again", async () => {
  const edit = async (id, change) => {
    await open(`jobs/${id}`);
    await page.getByRole('link', { name: 'Edit in the builder' }).click();
    await change();
    return (await submittedBy('Run comparison')).spec;
  };
  const ladder = await edit(await storeJob(redis, STORED.ladder), () =>
    page.getByLabel('strategy').first().selectOption('mutex'),
  );
  expect(ladder.variants.slice(0, 2)).toMatchObject([
    { name: expect.stringContaining('mutex') },
    { name: 'private line' },
  ]);
  for (const preset of ['mutex-vs-atomic', 'real-work']) {
    const { variants } = await edit(await compared({ preset }, () => 1e6), () =>
      page.getByLabel('ns between adds').fill('2000'),
    );
    expect(variants.filter(({ name, workNs }) => workNs !== 2000 || /with/.test(name))).toEqual([]);
  }

  await open('load');
  await page.getByLabel('URL').fill('127.0.0.1:1/?api_key=abc');
  await press('Test it');
  await press('Cancel');
  await see('Its secrets were not kept');
  expect(await button('Run again').count()).toBe(0);
});

test('a program comes with its install line, and it and the commands can be copied', async () => {
  await page.context().grantPermissions(['clipboard-read']);
  await open(`jobs/${await storeJob(redis, STORED.advice)}`);
  await see('Take it with you');
  const copied = [];
  for (const copy of await page.locator('.copyable button').all()) {
    await copy.click();
    copied.push((await page.evaluate('navigator.clipboard.readText()')).trim());
  }
  expect(copied).toEqual([
    expect.stringMatching(/^npm install \S+ && node counter.mjs$/),
    SAVED.advice.result.advice.code.trim(),
    expect.stringMatching(/^npx counterlab run --url /),
    expect.stringMatching(/^curl /),
  ]);
});

test.each([
  ['', 'threads', 'abc', 'Run comparison', 'must be a whole number from 1 to 64, not "abc"'],
  ['', 'rounds', '2', 'Run comparison', 'must be a whole number from 6 to 1000, not "2"'],
  ['', 'operations a task', '9', 'Run comparison', 'must give a round 1000 operations or more'],
  ['', '% that are reads', '150', 'Advise me', 'must be from 0% to 100%, not "150%"'],
  ['', 'ns between operations', '1,5', 'Advise me', 'is ambiguous as "1,5"'],
  ['load', 'Generators that share the load', '99', /^spike/, 'must be a whole number from 1 to 16'],
  ['load', 'URL', 'localhost:2', 'Test it', 'is not in LOAD_ALLOWED_TARGETS'],
  ['load', 'Against, the old version', 'ftp://x', 'Test it', 'must be an http:// or https:// URL'],
  ['load', 'Requests a second', '20k', 'Test it', 'must be at most 10000 in a load job'],
])(
  'on "%s", a bad %s is told at its field, in sight on a phone',
  async (hash, label, text, name, told) => {
    await open(hash, { viewport: PHONE });
    if (hash === 'load')
      for (const url of ['URL', 'Against']) await page.getByLabel(url).fill('127.0.0.1:1');
    const input = page.getByLabel(label, { exact: true }).last();
    await input.fill(text);
    await press(name);
    const alert = page.locator('main').getByRole('alert');
    const message = await alert.innerText();
    expect([message.startsWith(`${label} `), message]).toEqual([
      true,
      expect.stringContaining(told),
    ]);
    const [at, field] = [await alert.boundingBox(), await input.boundingBox()];
    expect(at.y - field.y - field.height).toBeCloseTo(0, -1);
    expect(field.y >= 0 && at.y + at.height <= PHONE.height).toBe(true);
    expect(await input.evaluate((one) => one.matches(':focus[aria-invalid=true]'))).toBe(true);
    await input.fill('');
    expect([await alert.count(), page.url().includes('127.0.0.1%3A1')]).toEqual([0, false]);
  },
);

test("a job's page outlasts dropped requests, and says so meanwhile", async () => {
  const { id } = await api.submit(TINY);
  await open(`jobs/${id}`);
  await button('Cancel').waitFor();
  await page.route(/\/v1\/jobs\//, (route) => route.abort());
  await see('may be out of date');
  await api.cancel(id);
  await page.unrouteAll();
  await see('There is no result');
  expect(await page.getByText('may be out of date').count()).toBe(0);
});

test('seven tabs on Live leave the site in reach, and the first sample is a true rate', async () => {
  const tabs = await Promise.all(Array.from({ length: 7 }, () => page.context().newPage()));
  let isBusy = true;
  const cancelling = until(
    'the first sample',
    async () => {
      await api.cancel((await api.submit(TINY)).id);
      return !isBusy;
    },
    { mostPauseMs: 20 },
  );
  await tabs[0].goto(`${api.url}/#/live`);
  const first = await tabs[0].locator('.tiles dd').nth(1).innerText();
  isBusy = false;
  await cancelling;
  expect(parseFloat(first)).toBeGreaterThan(0);
  for (const tab of tabs.slice(1)) await tab.goto(`${api.url}/#/live`);
  for (const tab of tabs) await tab.getByText('jobs a second').first().waitFor();
  await open('history');
  await rows().first().waitFor();
  await Promise.all(tabs.map((tab) => tab.close()));
});

test('side by side has one scale for one unit, says where it has not, and names what differs', async () => {
  const fast = await compared({ preset: 'false-sharing', workNs: 5 }, () => 401e6);
  const thread = { thread: 0, cpu: 0, ops: 1, cpuShare: 1, offset: 0, startMs: 0, endMs: 1 };
  const run = await storedRun({
    opsPerSecond: 2.98e6,
    threads: [{ ...thread, opsPerSecond: 2.98e6 }],
  });
  await open(`compare/${run}/${fast}`);
  await bars().nth(2).waitFor();
  const widths = await bars().evaluateAll((all) => all.map((bar) => bar.getBBox().width));
  expect((widths[0] / widths[1]) * (401 / 2.98)).toBeCloseTo(1, 1);
  const differences = await page
    .getByRole('region', { name: 'What differs' })
    .getByRole('row')
    .allInnerTexts();
  expect(differences.map((row) => row.trim().split(/\s*[\t\n]\s*/))).toEqual(
    expect.arrayContaining([
      ['threads', '1', '2'],
      ['layout', 'padded', 'false-shared, padded'],
      ['workNs', '–', '5'],
    ]),
  );
  expect(differences.join()).not.toMatch(/strategy|seed/);
  expect(await page.getByText(/scale of its own|hosts differ/).count()).toBe(0);

  await open(`compare/${await storeJob(redis, STORED.ladder)}/${fast}`);
  await see('scale of its own');
  expect(await page.getByText('scale of its own').count()).toBe(2);
  const { id: cancelled } = (await api.cancel((await api.submit(TINY)).id)).body;
  await open(`compare/${cancelled}/${fast}`);
  await see('There is no result');
  expect(await page.getByText('hosts differ').count()).toBe(0);
});

test('a single run has a bar for its total, and if it was disturbed, its clean rate comes first', async () => {
  const thread = {
    cpu: 0,
    ops: 1,
    opsPerSecond: 2e6,
    cpuShare: 1,
    offset: 0,
    startMs: 0,
    endMs: 1,
  };
  const id = await storedRun({
    threads: [0, 1].map((at) => ({ ...thread, thread: at })),
    ...{ opsPerSecond: 4e6, cleanOpsPerSecond: 6e6, cleanShare: 0.5 },
    warnings: [{ code: 'disturbed', message: 'Other work took time.' }],
  });
  await open(`jobs/${id}`);
  await bars().first().waitFor();
  const drawn = await bars().evaluateAll((all) =>
    all.map((bar) => [bar.ariaLabel, bar.getAttribute('fill-opacity')]),
  );
  expect(drawn.slice(0, 3)).toEqual([
    ['all together, in clean time: 6.00 M', '1'],
    ['all together: 4.00 M', '0.35'],
    ['thread 0, core 0: 2.00 M', '0.35'],
  ]);
  expect((await api.get('/v1/history')).body.jobs[0].answer).toBe('6.00 M op/s in clean time');
});

test('of a result with one disturbed variant, that one alone is pale and unmeasured', async () => {
  const request = { preset: 'sum' };
  const id = await compared(request, (_, at) => (at + 1) * 1e6, { unmeasured: ['local'] });
  await open(`jobs/${id}`);
  await bars().first().waitFor();
  expect(
    await bars().evaluateAll((all) => all.map((bar) => bar.getAttribute('fill-opacity'))),
  ).toEqual(['1', '1', '0.35', '1']);
  const verdicts = page.getByRole('region', { name: 'Rates' }).locator('.badge');
  expect(await verdicts.allInnerTexts()).toEqual(['faster', 'unmeasured', 'faster']);
  expect(await page.locator('main').getByRole('alert').innerText()).toContain(
    'Warning (disturbed)',
  );
});

test('the API view tells of the token, has examples that are accepted, and offers no refused runtime', async () => {
  await open('api');
  await see('Authorization: Bearer');
  const examples = await page.locator('.command').allInnerTexts();
  const answers = await Promise.all(examples.map((one) => api.post(/-d '(.*)'$/.exec(one)[1])));
  expect(answers.map(({ status }) => status)).toEqual([202, 202]);
  const runtimes = {};
  for (const kind of ['Counter', 'Sum', 'State', 'Redis'])
    runtimes[kind] = await page
      .locator(`[aria-label=${kind}Spec] tr`, { hasText: 'runtime?' })
      .locator('td')
      .nth(1)
      .textContent();
  expect(runtimes).toEqual({ Counter: 'js | wasm', Sum: 'js | wasm', State: 'js', Redis: 'js' });
});
