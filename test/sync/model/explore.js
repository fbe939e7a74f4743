// A model checker: tries every order of the threads' steps, with a time-out, an abort or a death
// at each. It assumes sequential consistency, which `Atomics` gives.
import { replayer } from './replay.js';

const CHANGES = {
  store: (_, value) => value,
  write: (_, value) => value,
  exchange: (_, value) => value,
  add: (old, value) => old + value,
  or: (old, value) => old | value,
  and: (old, value) => old & value,
  compareExchange: (old, expected, value) => (old === expected ? value : old),
};

/** A longer sleep is a safety net, which only a death may make a thread need. */
const LONGEST_PLANNED_SLEEP_MS = 3;
const MOST_RESCUES = 8;

/** Every point has every field, which keeps the search several times quicker. */
const FIELDS = 'op address Type args ms mayBeCut mode other value failure'.split(' ');
const UNKNOWN = Object.fromEntries(FIELDS.map((name) => [name, undefined]));
const DEAD = { id: -1, results: [], after: new Map(), ...UNKNOWN, op: 'dead' };
const isOver = ({ op }) => op === 'done' || op === 'dead';

/** A number takes two characters, which are quicker to make and to hash than digits. */
function keyOf({ points, memory, asleep, last, timers }) {
  const codes = [last + 1, timers, memory.id >> 16, memory.id];
  for (const { id } of points) codes.push(id >> 16, id);
  return String.fromCharCode(...codes, ...asleep);
}

/**
 * `programs` has one function for each thread. Options:
 * - `mayDie(step, memory)`: whether thread 0 may be terminated before that step;
 * - `earlyTimers`: how many sleeps may run out while other threads can still move;
 * - `preemptions`: how often a thread that could go on may be switched out;
 * - `judge(values)`: a failure, given what the threads returned.
 *
 * Returns the first `failure`, and the distinct `endings`.
 */
export async function explore(programs, options = {}) {
  const { mayDie, earlyTimers = 0, preemptions = Infinity, judge } = options;
  const replays = programs.map((program, thread) => replayer(program, thread, options));
  let lastId = 0;
  /** Its step is found only once a state that holds it is reached. */
  const pointAfter = (results) => ({ id: lastId++, results, after: new Map(), ...UNKNOWN });

  // Equal memories are one object, so a state's key needs only its number.
  const memories = new Map();
  function memoryOf(words) {
    const key = String(Object.entries(words));
    if (!memories.has(key)) memories.set(key, { words, id: memories.size, after: new Map() });
    return memories.get(key);
  }
  function written({ words, after }, address, value) {
    const key = `${address} ${value}`;
    if (!after.has(key)) after.set(key, memoryOf({ ...words, [address]: value }));
    return after.get(key);
  }

  // These change `state`, which is a fresh copy.
  function resume(state, thread, result) {
    const { after, results } = state.points[thread];
    if (!after.has(result)) after.set(result, pointAfter([...results, result]));
    if (state.asleep.includes(thread)) state.asleep = state.asleep.filter((one) => one !== thread);
    state.points[thread] = after.get(result);
  }

  function take(state, thread) {
    const { op, address, Type, args } = state.points[thread];
    if (op === 'inside' || op === 'join') return resume(state, thread, 0);
    const old =
      state.memory.words[address] ?? (Type === BigInt64Array || Type === BigUint64Array ? 0n : 0);
    if (op === 'wait' && old === args[0]) return void (state.asleep = [...state.asleep, thread]);
    if (op === 'wait') return resume(state, thread, 'not-equal');
    if (op === 'notify') {
      const sleepers = state.asleep.filter((other) => state.points[other].address === address);
      const woken = sleepers.slice(0, args[0]);
      for (const other of woken) resume(state, other, 'ok');
      return resume(state, thread, woken.length);
    }
    if (!CHANGES[op]) return resume(state, thread, old);
    state.memory = written(state.memory, address, Type.of(CHANGES[op](old, ...args))[0]);
    resume(state, thread, op === 'store' || op === 'write' ? 0 : old);
  }

  function runnableIn({ points, asleep }) {
    const canRun = (point) =>
      !isOver(point) && (point.op !== 'join' || isOver(points[point.other]));
    return [...points.keys()].filter(
      (thread) => canRun(points[thread]) && !asleep.includes(thread),
    );
  }

  /** The sleepers whose timers may fire when no thread can move. */
  function dueIn({ points, asleep }) {
    const isPlanned = (thread) => points[thread].ms <= LONGEST_PLANNED_SLEEP_MS;
    return points[0] === DEAD ? asleep : asleep.filter(isPlanned);
  }

  function failureIn(state) {
    const { points, asleep } = state;
    const failed = points.find(({ op }) => op === 'failed');
    if (failed) return failed.failure;
    const inside = points.filter(({ op }) => op === 'inside');
    if (inside.length > 1 && inside.some(({ mode }) => mode !== 'read')) return 'overlap';
    if (points.every(isOver)) return judge?.(points.map(({ value }) => value));
    if (state.rescues > MOST_RESCUES) return 'stuck';
    const isStill = runnableIn(state).length === 0 && dueIn(state).length === 0;
    return isStill && !asleep.some((thread) => points[thread].mayBeCut) && 'lost wake-up';
  }

  const pending = [];
  /** Adds a copy of `state` to those that are still to be seen, and returns it to be changed. */
  function successorOf({ points, memory, asleep, last, switches, timers, rescues }) {
    pending.push({ points: points.slice(), memory, asleep, last, switches, timers, rescues });
    return pending.at(-1);
  }

  function addSuccessors(state) {
    const { points, asleep, last, switches, timers } = state;
    const runnable = runnableIn(state);
    for (const thread of runnable) {
      const cost = preemptions < Infinity && thread !== last && runnable.includes(last) ? 1 : 0;
      if (switches + cost > preemptions) continue;
      const next = successorOf(state);
      if (preemptions < Infinity) [next.last, next.switches] = [thread, switches + cost];
      take(next, thread);
    }
    const timeOut = (thread, count) => {
      const next = successorOf(state);
      next[count]++;
      resume(next, thread, 'timed-out');
    };
    for (const thread of asleep) {
      if (points[thread].mayBeCut) resume(successorOf(state), thread, 'cut');
      if (timers < earlyTimers) timeOut(thread, 'timers');
    }
    // The timer that has been fired least goes next, as it would in time.
    const firings = (thread) => points[thread].results.filter((one) => one === 'timed-out').length;
    const due = runnable.length === 0 ? dueIn(state) : [];
    for (const thread of due.filter((one) => due.every((other) => firings(one) <= firings(other))))
      timeOut(thread, 'rescues');
    if (!isOver(points[0]) && mayDie?.(points[0], state.memory.words)) {
      const next = successorOf(state);
      [next.points[0], next.asleep] = [DEAD, asleep.filter((one) => one !== 0)];
    }
  }

  const points = programs.map(() => pointAfter([]));
  successorOf({
    points,
    memory: memoryOf({}),
    asleep: [],
    last: -1,
    switches: 0,
    timers: 0,
    rescues: 0,
  });
  const [fewestSwitches, endings] = [new Map(), new Set()];
  for (let state; (state = pending.pop());) {
    const key = keyOf(state);
    if (fewestSwitches.get(key) <= state.switches) continue;
    fewestSwitches.set(key, state.switches);
    for (const [thread, point] of state.points.entries())
      if (point.op === undefined) Object.assign(point, await replays[thread](point.results));
    const failure = failureIn(state);
    if (failure) return { failure, endings };
    if (state.points.every(isOver))
      endings.add(state.points.map(({ op, value }) => value ?? op).join(' '));
    addSuccessors(state);
  }
  return { failure: undefined, endings };
}
