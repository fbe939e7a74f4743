// Which bytes each method reads and writes. A worker calls it on 16 bytes, 0 to 15. Then, unordered,
// the main thread reads or writes each byte from a line of its own, and the races name the bytes.
import { beforeAll, expect, test } from 'vitest';
import { checked, project, threaded } from '../support/check.js';

const FOOTPRINTS = {
  'u16.fill(1, 1, -5)': '..WWWW..........',
  'u8.set([1, 2], 3)': '...WW...........',
  'new Uint8Array(9).set(u8.subarray(2, 4))': '..rr............',
  'u8.copyWithin(13, 1)': '.rrr.........WWW',
  'u16.slice(-2)': '............rrrr',
  'u8.subarray(8).slice()': '........rrrrrrrr',
  'u8.subarray(2, 5).sort()': '..WWW...........',
  'u8.at(-2)': '..............r.',
  'u8.indexOf(4, 2)': '..rrr...........',
  'u8.includes(2)': 'rrr.............',
  'u8.lastIndexOf(13)': '.............rrr',
  'u8.find((x) => x === 1)': 'rr..............',
  'u8.subarray(3, 6).reduce((a, b) => a + b)': '...rrr..........',
  'u8.subarray(0, 3).join()': 'rrr.............',
  'const [x, y] = u16': 'rrrr............',
  'Array.from(u8.subarray(14))': '..............rr',
  'new Float64Array(u8.subarray(1, 2))': '.r..............',
  'console.error(u16.subarray(7))': '..............rr',
  'u8.buffer.slice(4, 6)': '....rr..........',
  'view.getUint32(6)': '......rrrr......',
  'view.setFloat64(3, 1, true)': '...WWWWWWWW.....',
  'new DataView(u8.buffer, 8).setBigInt64(0, 1n)': '........WWWWWWWW',
  'buffer.readUInt8()': 'r...............',
  'buffer.readDoubleBE(8)': '........rrrrrrrr',
  'buffer.writeIntLE(1, 2, 3)': '..WWW...........',
  'buffer.write("é", 4)': '....WW..........',
  'buffer.write("ab", "latin1")': 'WW..............',
  'buffer.toString("hex", 1, 3)': '.rr.............',
  'buffer.fill("a", 14, "utf8")': '..............WW',
  'buffer.copy(buffer, 10, 2, 4)': '..rr......WW....',
  'buffer.indexOf("\\x02\\x03")': 'rrrr............',
  'Buffer.from(buffer.subarray(5, 6))': '.....r..........',
  'Buffer.from(u8.buffer, 1, 2)': '................',
  'Buffer.concat([buffer.subarray(15)])': '...............r',
  'Buffer.alloc(2).equals(buffer.subarray(0, 2))': 'rr..............',
  'new TextDecoder().decode(u8.subarray(7, 9))': '.......rr.......',
  'new TextEncoder().encodeInto("abc", u8.subarray(1))': '.WWW............',
  'fs.readSync(fs.openSync(import.meta.filename), buffer, 2, 3)': '..WWW...........',
};
const CALLS = Object.keys(FOOTPRINTS);
const BYTES = [...Array(16).keys()];

let findings;
beforeAll(async () => {
  const program = threaded({
    main: `const fresh = () => new Uint8Array(new SharedArrayBuffer(16)).fill(0).map((_, i) => i);
      const memories = Array.from({ length: ${2 * CALLS.length} }, () => new Uint8Array(new SharedArrayBuffer(16)));
      for (const u8 of memories) u8.set(fresh());
      const w = start({ memories }); reached(1);
      memories.forEach((u8, at) => {
        if (at % 2) {\n${BYTES.map((byte) => `u8[${byte}];`).join('\n')}
        } else {\n${BYTES.map((byte) => `u8[${byte}] = 0;`).join('\n')}
        }
      });
      await ended(w);`,
    worker: `const fs = await import('node:fs');
      const calls = [\n${CALLS.map((call) => `(u8, u16, view, buffer) => { ${call}; },`).join('\n')}\n];
      data.memories.forEach((u8, at) =>
        calls[at >> 1](u8, new Uint16Array(u8.buffer), new DataView(u8.buffer), Buffer.from(u8.buffer)));
      step(1);`,
  });
  ({ findings } = await checked(project({ 'main.mjs': program }), ['main.mjs']));
});

test.each(CALLS)('%s', (call) => {
  const probes = findings
    .filter(({ sites }) => sites[1].source.endsWith(`{ ${call}; },`))
    .map(({ sites }) => sites[0].source);
  const letterOf = (byte) =>
    probes.includes(`u8[${byte}];`) ? 'W' : probes.includes(`u8[${byte}] = 0;`) ? 'r' : '.';
  expect(BYTES.map(letterOf).join('')).toBe(FOOTPRINTS[call]);
});
