// A model checker for real code. A thread's next step is found by running it again from the start
// with its earlier steps' results, and stopping it at the first access to shared memory beyond them.

const PAUSE = Symbol('the next step');

const CHANGES = {
  load: (old) => old,
  store: (_, value) => value,
  exchange: (_, value) => value,
  add: (old, value) => old + value,
  or: (old, value) => old | value,
  and: (old, value) => old & value,
  compareExchange: (old, expected, value) => (old === expected ? value : old),
};

function withGlobals(replacements, run) {
  const originals = Object.keys(replacements).map((name) => [
    name,
    Object.getOwnPropertyDescriptor(globalThis, name),
  ]);
  for (const [name, value] of Object.entries(replacements))
    Object.defineProperty(globalThis, name, { value, configurable: true });
  try {
    return run();
  } finally {
    for (const [name, original] of originals) Object.defineProperty(globalThis, name, original);
  }
}

function nextStep(program, thread, results, msPerClockRead) {
  let [taken, clock, last, next] = [0, 0];
  const step =
    (op) =>
    (view, index, ...args) => {
      const word = view.first + index;
      // Spinning on one word is the same as reading it once, later.
      if (op === 'load' && last?.op === 'load' && last.word === word) return last.result;
      if (taken === results.length) {
        next ??= { op, word, args };
        throw PAUSE;
      }
      last = { op, word, result: results[taken++] };
      return last.result;
    };
  const Atomics = Object.fromEntries(
    [...Object.keys(CHANGES), 'wait', 'notify'].map((op) => [op, step(op)]),
  );
  function Int32Array(_, byteOffset) {
    const view = { first: byteOffset / 4 };
    return new Proxy(view, {
      get: (_, key) => (key === 'first' ? view.first : step('plain')(view, Number(key))),
    });
  }
  const clocks = {
    performance: { now: () => (clock += msPerClockRead) },
    Date: { now: () => thread },
  };
  try {
    withGlobals({ Atomics, Int32Array, ...clocks }, () => program(thread));
  } catch (error) {
    if (!next) return { failure: error.message };
  }
  return next ?? { isDone: true };
}

/** Tries every order of the threads' steps. Returns the first `failure`, and how many states it saw. */
export function explore(program, { threads, msPerClockRead = 0 }) {
  let lastId = 0;
  const point = (thread, results) => ({
    id: lastId++,
    results,
    after: new Map(),
    ...nextStep(program, thread, results, msPerClockRead),
  });
  const advance = (points, thread, result) => {
    const { after, results } = points[thread];
    if (!after.has(result)) after.set(result, point(thread, [...results, result]));
    return points.with(thread, after.get(result));
  };

  function take({ points, memory, asleep }, thread) {
    const { op, word, args } = points[thread];
    if (op === 'wait' && memory[word] === args[0])
      return { points, memory, asleep: [...asleep, thread] };
    if (op === 'wait') return { points: advance(points, thread, 0), memory, asleep };
    if (op === 'notify') {
      const woken = asleep.filter((other) => points[other].word === word).slice(0, args[0]);
      const moved = [thread, ...woken].reduce((all, one) => advance(all, one, 0), points);
      return { points: moved, memory, asleep: asleep.filter((other) => !woken.includes(other)) };
    }
    const value = (CHANGES[op] ?? CHANGES.load)(memory[word], ...args) | 0;
    return {
      points: advance(points, thread, memory[word]),
      memory: memory.with(word, value),
      asleep,
    };
  }

  const seen = new Set();
  const pending = [
    {
      points: Array.from({ length: threads }, (_, thread) => point(thread, [])),
      memory: Array(4).fill(0),
      asleep: [],
    },
  ];
  for (let state; (state = pending.pop());) {
    const { points, memory, asleep } = state;
    const key = `${points.map(({ id }) => id)} ${memory} ${asleep}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const runnable = [...points.keys()].filter(
      (thread) => !points[thread].isDone && !asleep.includes(thread),
    );
    const failure =
      points.find((one) => one.failure)?.failure ??
      (runnable.length === 0 && asleep.length > 0 && 'lost wake-up');
    if (failure) return { failure, states: seen.size };
    pending.push(...runnable.map((thread) => take(state, thread)));
  }
  return { failure: undefined, states: seen.size };
}
