import { spawn } from 'node:child_process';
import { PassThrough } from 'node:stream';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { parseDump, parseDumpStream } from '../../dist/lib/stacks/index.js';
import { MAIN } from '../support/cli.js';
import { until } from '../support/until.js';

const RECORD = 'goroutine 1 [running]:\nmain.pay(...)\n\tmain.go:5\n';
const MORE = 'main.main()\n\tmain.go:6 +0x9f\n';

afterEach(() => vi.useRealTimers());

/** On a clock that the test moves. */
function openPipe(options) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const pipe = new PassThrough();
  const items = [];
  const reading = (async () => {
    for await (const item of parseDumpStream(pipe, options)) items.push(item);
  })();
  const send = async (text, waitMs) => {
    pipe.write(text);
    await new Promise(setImmediate);
    await vi.advanceTimersByTimeAsync(waitMs);
  };
  return { items, send, close: () => (pipe.end(), reading) };
}

test.each([
  ['nothing', RECORD],
  ['a log', `${RECORD}10:15:09 charge(order 17)\n10:15`],
  ['nothing, under a prefix', RECORD.replace(/^(?=.)/gm, 'app-1 | ')],
  ['nothing, in a field', `${JSON.stringify({ stack: RECORD })}\n`],
])('a record that %s follows comes within a second, and only once', async (_, text) => {
  const { items, send, close } = openPipe();
  await send(text, 750);
  expect(items).toEqual(parseDump(RECORD).threads);
  await close();
  expect(items).toEqual(parseDump(RECORD).threads);
});

test('it comes although another container never pauses', async () => {
  const { items, send } = openPipe();
  await send(RECORD.replace(/^(?=.)/gm, 'app-1 | '), 0);
  for (let ms = 0; ms < 900; ms += 30) await send('app-2 | busy\n', 30);
  expect(items).toEqual(parseDump(RECORD).threads);
});

test.each([
  ['inside a line', 4, 60_000],
  ['inside a frame', MORE.indexOf('\t'), 60_000],
  ['briefly', 0, 400],
  ['for a reader that waits', 0, 60_000, { idleMs: Infinity }],
])('a writer that pauses %s loses nothing', async (_, cut, ms, options) => {
  const { items, send, close } = openPipe(options);
  await send(RECORD + MORE.slice(0, cut), ms);
  await send(MORE.slice(cut), 0);
  await close();
  expect(items).toEqual(parseDump(RECORD + MORE).threads);
});

test('a record that goes on after it was given is given again, with an error', async () => {
  const { items, send, close } = openPipe();
  await send(RECORD, 2000);
  await send(MORE, 0);
  await close();
  expect(items).toEqual([
    ...parseDump(`${RECORD}\n${RECORD}${MORE}`).threads,
    { line: 1, message: expect.stringContaining('given again') },
  ]);
});

test('a reader that has seen enough closes the pipe', async () => {
  const pipe = new PassThrough();
  pipe.write(RECORD);
  for await (const { id } of parseDumpStream(pipe, { idleMs: 0 })) if (id === 1) break;
  expect(pipe.destroyed).toBe(true);
});

test('the command prints a record and an error while its input is open', async () => {
  const child = spawn(process.execPath, [MAIN, 'stacks']);
  onTestFinished(() => child.stdin.end());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  child.stdin.write(`goroutine x [y]:\n${RECORD}`);
  await until('both', () => output.includes('main.go:5') && output.includes('input, line 1:'));
  expect(child.exitCode).toBeNull();
});
