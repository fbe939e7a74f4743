import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { decodeChunks } from '../../dist/lib/spec/input/text.js';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { counterlab, MAIN } from '../support/cli.js';
import { atEnd } from '../support/owner.js';

const DUMP = 'goroutine 1 [running]:\nmain.main()\n\t/café€.go:6 +0x9f\n';
const ENCODINGS = [
  ['utf8', false],
  ['utf8', true],
  ['utf16le', false],
  ['utf16le', true],
  ['utf16be', false],
  ['utf16be', true],
  ['cp1252', false],
];

test.each(ENCODINGS)('%s, with a mark: %s, is the same text wherever it is cut', (name, addBOM) => {
  const bytes = iconv.encode(DUMP, name, { addBOM });
  const cuts = fc.uniqueArray(fc.integer({ min: 3, max: bytes.length - 1 }), { size: 'medium' });
  return fc.assert(
    fc.asyncProperty(cuts, async (places) => {
      const edges = [0, ...places.sort((a, b) => a - b)];
      const chunks = edges.map((from, at) => bytes.subarray(from, edges[at + 1]));
      expect(await text(decodeChunks(Readable.from(chunks)))).toBe(DUMP);
    }),
  );
});

test.each(['utf16le', 'cp1252'])('the command reads a dump in %s, late in a log', async (name) => {
  const input = iconv.encode(`${'a line of the log\n'.repeat(10_000)}${DUMP}`, name);
  const { stdout } = await counterlab(['stacks', '--json'], { input });
  expect(JSON.parse(stdout).threads[0].frames[0].file).toBe('/café€.go');
});

test('the library reads bytes as UTF-8, and says so of UTF-16', () => {
  expect(parseDump(Buffer.from(DUMP)).threads[0].frames[0].file).toBe('/café€.go');
  expect(parseDump(Buffer.from(DUMP, 'utf16le')).errors).toEqual([
    { line: 1, message: expect.stringContaining('UTF-16') },
  ]);
});

test('a zero byte late in a log does not make the rest UTF-16', async () => {
  const chunks = ['a line', `\n\0\n${DUMP}`];
  const decoded = decodeChunks(Readable.from(chunks.map((chunk) => Buffer.from(chunk))));
  expect(await text(decoded)).toBe(chunks.join(''));
});

test('the command ends when its reader does, though its input stays open', async () => {
  const child = spawn(process.execPath, [MAIN, 'stacks']);
  atEnd(() => child.kill('SIGKILL'));
  child.stdout.destroy();
  child.stdin.write(DUMP);
  expect(await Promise.all([once(child, 'exit'), text(child.stderr)])).toEqual([[0, null], '']);
});
