// The model checker runs only the `Atomics` twin of each Wasm step, so the two must agree.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Door } from '../../dist/lib/sync/channels/door.js';
import { HotWord, wasmIfFavourite } from '../../dist/lib/sync/hot-word.js';
import { Arena } from '../../dist/lib/sync/index.js';

const { memory } = new Arena();
const wasm = wasmIfFavourite(memory);
const words = new Int32Array(memory.buffer, 0, 2);
const word = fc.oneof(fc.integer({ min: -1, max: 4 }), fc.constantFrom(2 ** 31 - 1, -(2 ** 31)));

function outcomeOf(step, start) {
  words.set(start);
  return [step(), ...words];
}

test.each(['load', 'exchange', 'compareExchange'])(
  '%s does the same in Wasm and through Atomics',
  (name) => {
    expect(wasm).toBeDefined();
    const [inWasm, twin] = [memory, { buffer: memory.buffer }].map((memory) => {
      const hot = new HotWord({ memory, byteOffset: 0 });
      return (start, args) => outcomeOf(() => hot[name](...args), start);
    });
    const pair = fc.tuple(word, word);
    fc.assert(
      fc.property(pair, pair, (start, args) => {
        expect(inWasm(start, args)).toEqual(twin(start, args));
      }),
      { numRuns: 500 },
    );
  },
);

test("a mutex's claim takes only a free lock with nobody ahead", () => {
  fc.assert(
    fc.property(word, word, (state, queue) => {
      const isClear = state === 0 && (queue === 0 || queue === 1);
      const outcome = outcomeOf(() => wasm.claimIfClear(0, 9) === 0, [state, queue]);
      expect(outcome).toEqual([isClear, isClear ? 9 : state, queue]);
    }),
    { numRuns: 500 },
  );
});

test('a door does the same in Wasm and through Atomics', () => {
  const doors = [memory, { buffer: memory.buffer }].map(
    (memory) => new Door({ memory, byteOffset: 0 }),
  );
  const [, ...mine] = outcomeOf(() => doors[1].tryEnter(), [0, 0]);
  for (const step of ['tryEnter', 'leave']) {
    for (const start of [[0, 0], mine, [5, 9]]) {
      const [inWasm, twin] = doors.map((door) => outcomeOf(() => door[step](), start));
      expect(inWasm).toEqual(twin);
    }
  }
});
