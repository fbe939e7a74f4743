// Runs the real library one step at a time. A thread's next step is found by running it again from
// the start with its earlier steps' results, and stopping it at the first access beyond them.
import path from 'node:path';
import types from 'node:util/types';
import v8 from 'node:v8';
import { buildSync } from 'esbuild';

const PAUSE = Symbol('the next step');
const BUFFER = {};
const ATOMICS = 'load store exchange add or and compareExchange notify'.split(' ');
const VIEWS = [Uint8Array, Int32Array, Float64Array, BigInt64Array, BigUint64Array];

const [{ text: LIBRARY }] = buildSync({
  entryPoints: [path.join(import.meta.dirname, '../../../dist/lib/sync/index.js')],
  bundle: true,
  format: 'cjs',
  platform: 'node',
  write: false,
}).outputFiles;

/** A failed look changes nothing, so several in a row are the same as one made later. */
const ONE_LOOK = [
  [/(var \w*LOOKS\w* = )\w+/g, '$11'],
  [/(var (?:FIRST|LAST|QUICK|BULK)_PAUSE = )\w+/g, '$11'],
];

/** Each of `changes` is a pair for `replace`, and must match. */
function compile(changes) {
  const source = [...ONE_LOOK, ...changes].reduce((text, [old, replacement]) => {
    if (text.replace(old, replacement) === text) throw new Error(`the library has no ${old}`);
    return text.replace(old, replacement);
  }, LIBRARY);
  return (globals) => {
    const module = {};
    new Function('module', ...Object.keys(globals), source)(module, ...Object.values(globals));
    return module.exports;
  };
}

/** A typed array whose every access is a step. */
function viewOf(Type, first, step) {
  const addressOf = (index) => first + index * Type.BYTES_PER_ELEMENT;
  const access = (op, index, args) => step({ op, address: addressOf(index), Type, args });
  const write = (index, value) => access('write', index, [value]);
  const methods = {
    access,
    addressOf,
    Type,
    slice: (from, to) => Type.from({ length: to - from }, (_, at) => access('read', from + at, [])),
    subarray: (from) => viewOf(Type, addressOf(from), step),
    set: (values, from) => values.forEach((value, index) => write(from + index, value)),
    fill(value, from, to) {
      for (let index = from; index < to; index++) write(index, value);
    },
  };
  return new Proxy(methods, {
    get: (_, key) => methods[key] ?? access('read', Number(key), []),
    set: (_, key, value) => (write(Number(key), value), true),
  });
}

/** The same bytes as a Buffer. */
const bufferOf = (bytes) => ({
  latin1Write: (text, at) => bytes.set(Buffer.from(text), at),
  latin1Slice: (from, to) => Buffer.from(bytes.slice(from, to)).toString(),
  copy: (target, at, from, to) => target.set(bytes.slice(from, to), at),
});

/** Returns the function that gives what `program` does after the steps that had these results. */
export function replayer(program, thread, { changes = [], msPerClockRead = 0 }) {
  let run;
  function step(next) {
    if (run.taken < run.results.length) return run.results[run.taken++];
    run.next ??= next;
    throw PAUSE;
  }
  function sleep(view, index, expected, ms, mayBeCut = false) {
    const waking = step({
      op: 'wait',
      address: view.addressOf(index),
      Type: view.Type,
      args: [expected],
      ms,
      mayBeCut,
    });
    if (waking === 'timed-out') run.clock += ms;
    return waking;
  }
  const Atomics = {
    ...Object.fromEntries(
      ATOMICS.map((op) => [op, (view, index, ...args) => view.access(op, index, args)]),
    ),
    wait: sleep,
    waitAsync(...args) {
      const waking = run.isCut ? 'cut' : sleep(...args, run.cut !== undefined);
      if (waking === 'not-equal') return { async: false, value: waking };
      if (waking !== 'cut') return { async: true, value: Promise.resolve(waking) };
      if (!run.isCut) Promise.resolve().then(run.cut).catch(run.stop);
      run.isCut = true;
      return { async: true, value: new Promise(() => {}) };
    },
  };
  const fake = (Type) =>
    new Proxy(Type, {
      construct: (_, args) =>
        args[0] === BUFFER ? viewOf(Type, args[1] ?? 0, step) : new Type(...args),
    });
  // A thread is never busy here: what that earns it would outlast a replay.
  const nodeTiming = { idleTime: Number.MAX_SAFE_INTEGER };
  const sync = compile(changes)({
    ...Object.fromEntries(VIEWS.map((Type) => [Type.name, fake(Type)])),
    Atomics,
    require: () => ({
      ...types,
      ...v8,
      Buffer: { ...Buffer, from: (_, first) => bufferOf(viewOf(Uint8Array, first, step)) },
      threadId: thread,
      performance: { nodeTiming },
    }),
    process: { on() {}, uptime: () => (run.clock += msPerClockRead) / 1e3 },
    setTimeout: (callback, ms) => void (run.timer = () => ((run.clock += ms), callback())),
    clearTimeout() {},
  });

  const tools = {
    /** The model checks that no two threads are at this step together, unless both read. */
    inside: (mode) => step({ op: 'inside', mode }),
    /** Waits until that thread has finished or died. */
    join: (other) => step({ op: 'join', other }),
    /** Options for an async call, which the model may then abort or time out in any sleep. */
    patience(end) {
      const controller = new AbortController();
      run.cut = end === 'abort' ? () => controller.abort() : () => run.timer?.();
      return end === 'abort' ? { signal: controller.signal } : { timeoutMs: 3 };
    },
  };
  const given = { ...sync, ...tools, thread };
  return async (results) => {
    run = { results, taken: 0, clock: thread / 10 };
    given.place = { memory: { buffer: BUFFER }, byteOffset: 0 };
    try {
      const stopped = new Promise((_, stop) => (run.stop = stop));
      const value = await Promise.race([program(given), stopped]);
      return run.next ?? { op: 'done', value };
    } catch (error) {
      return run.next ?? { op: 'failed', failure: error.message };
    }
  };
}
