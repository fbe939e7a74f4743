// Several generators in this process, against mock servers whose behaviour is known.
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Durations } from '../../dist/loadtest/generator/tally/durations.js';
import { generate } from '../../dist/loadtest/generator/generate.js';
import { Tally } from '../../dist/loadtest/generator/tally/tally.js';
import { buildReport } from '../../dist/loadtest/report.js';
import { timelineOf } from '../../dist/loadtest/timeline.js';
import { after, scenarioWith, serviceAt, SPEC, startMock } from '../support/mock-service.js';

/** One generator for each address. */
async function inShards(urls, fields) {
  const scenario = scenarioWith(fields);
  let [notes, waiting] = [[], []];
  const meet = (index, note) =>
    new Promise((resolve) => {
      notes[index] = note;
      if (waiting.push(resolve) < urls.length) return;
      const meeting = { notes, resumeAt: performance.now() + 5 };
      for (const release of waiting) release(meeting);
      [notes, waiting] = [[], []];
    });
  const parts = await Promise.all(
    urls.map((url, index) =>
      generate(scenario, serviceAt(url), {
        crew: { index, count: urls.length, meet: (note) => meet(index, note) },
        signal: new AbortController().signal,
      }),
    ),
  );
  return { ...buildReport(scenario, parts), parts };
}

const observation = fc.record({
  name: fc.constantFrom('one', 'other'),
  status: fc.constantFrom(null, 200, 429),
  outcome: fc.constantFrom('ok', 'timeout', 'limited'),
  latencyMs: fc.double({ min: 0, max: 600_000, noNaN: true }),
  lateMs: fc.double({ min: 0, max: 5000, noNaN: true }),
  wasHeld: fc.boolean(),
});

test('however requests are dealt to generators, the merged tally is that of one', () => {
  const tallyOf = (observations) => {
    const tally = new Tally('phase');
    for (const one of observations) tally.add(one);
    return tally;
  };
  fc.assert(
    fc.property(fc.array(fc.array(observation), { minLength: 1, maxLength: 4 }), (hands) => {
      const packed = hands.map((hand) => JSON.parse(JSON.stringify(tallyOf(hand).pack())));
      expect(Tally.merge('phase', packed).summary()).toEqual(tallyOf(hands.flat()).summary());
    }),
    { numRuns: 40 },
  );
});

test('a moment has the percentiles of all its requests, and needs every generator', () => {
  const bucket = (slot, ms, ok) => {
    const latency = new Durations(2);
    for (let at = 0; at < ok; at++) latency.add(ms);
    return { slot, from: slot - 1, second: slot, ok, notOk: 0, latency: latency.encode() };
  };
  const [moment, ...others] = timelineOf([
    [bucket(1, 10, 995), bucket(2, 10, 995)],
    [bucket(1, 900, 5)],
  ]);
  expect([moment.okPerSecond, Math.round(moment.p99Ms), others]).toEqual([1000, 10, []]);
});

test.concurrent('a few slow answers at one generator stay a few in the report', async () => {
  // They are answered 900 ms after the last of the others, and so are slower on any machine.
  const held = [];
  let answered = 0;
  const answer = (response) => {
    after(0)(response);
    if (++answered === 97) held.forEach(after(900));
  };
  const quick = await startMock(answer);
  const patchy = await startMock((response, index) =>
    index < 4 ? held.push(response) : answer(response),
  );
  const { overall, slowest } = await inShards([quick.url, patchy.url], {
    phases: [{ seconds: 1, rate: 101 }],
  });
  expect([quick.arrivals.length, patchy.arrivals.length, overall.outcomes.ok]).toEqual([
    51, 50, 101,
  ]);
  // The second one's own p95 is a slow answer's, so the mean of the two would be over half of that.
  expect(overall.latencyMs.p95).toBeLessThan(slowest[3].latencyMs / 2);
  expect(overall.latencyMs.p99).toBeGreaterThan(1700);
});

test.concurrent('generators take the arrivals in turns', async () => {
  const mocks = [await startMock(after(0)), await startMock(after(0))];
  const startedAt = performance.now();
  await inShards(
    mocks.map(({ url }) => url),
    { phases: [{ seconds: 2, rate: 2 }] },
  );
  const planned = [
    [0, 1000],
    [500, 1500],
  ];
  expect(mocks.map(({ arrivals }) => arrivals)).toEqual(
    planned.map((own) => own.map((ms) => expect.toSatisfy((at) => at >= startedAt + ms - 1))),
  );
});

test.concurrent.each([3, 1])(
  '%d clients are shared out, and no two phases overlap',
  async (connections) => {
    const [open, seen] = [[], { most: 0, mixed: 0 }];
    const { url } = await startMock(async (response, index, request) => {
      const { threads } = JSON.parse(await text(request));
      if (open.some((other) => other !== threads)) seen.mixed++;
      seen.most = Math.max(seen.most, open.push(threads));
      setTimeout(
        () => after(0)(response, open.splice(open.indexOf(threads), 1)),
        threads === 1 ? 5 : 400 + (index % 3) * 15,
      );
    });
    const phase = (name, threads, against) => ({
      ...{ name, against, seconds: 0.35, connections },
      jobs: [{ spec: { ...SPEC, threads } }],
    });
    const { parts } = await inShards([url, url], {
      rounds: 6,
      phases: [phase('slow', 2), phase('quick', 1, 'slow')],
    });
    expect(seen).toEqual({ most: connections, mixed: 0 });
    const [slow, quick] = parts[0].exhibits;
    expect(slow.equalJobs).toBe(quick.equalJobs);
    expect([slow.phase, slow.ms > 399]).toEqual(['slow', true]);
  },
);

test('a ramp stops for all when one generator sees it fail', async () => {
  const good = await startMock(after(0));
  const failing = await startMock((response, index) =>
    index < 6 ? after(0)(response) : response.writeHead(503).end(),
  );
  const { ramp, parts } = await inShards([good.url, failing.url], {
    ramp: { from: 20, to: 640, seconds: 0.2, p99Ms: 5000 },
  });
  expect(ramp).toMatchObject({ highestRate: 40, failedRate: 45 });
  expect(parts[1].starts.map(({ name }) => name)).toEqual(parts[0].starts.map(({ name }) => name));
});

test('a generator with no client is not called a bottleneck', async () => {
  const { url } = await startMock(after(100));
  const { parts } = await inShards([url, url, url], { phases: [{ seconds: 1, connections: 2 }] });
  expect(parts[2].utilisation).toBeLessThan(0.85);
});
