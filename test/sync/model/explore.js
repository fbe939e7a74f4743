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

const DEAD = { id: 'dead', op: 'dead' };
const isOver = ({ op }) => op === 'done' || op === 'dead';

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
  const pointAfter = async (thread, results) => ({
    ...(await replays[thread](results)),
    id: lastId++,
    results,
    after: new Map(),
  });

  async function resume(state, thread, result) {
    const { after, results } = state.points[thread];
    if (!after.has(result)) after.set(result, await pointAfter(thread, [...results, result]));
    const asleep = state.asleep.filter((other) => other !== thread);
    return { ...state, asleep, points: state.points.with(thread, after.get(result)) };
  }

  async function take(state, thread) {
    const { op, address, Type, args } = state.points[thread];
    if (op === 'inside' || op === 'join') return resume(state, thread, 0);
    const old = state.memory[address] ?? new Type(1)[0];
    if (op === 'wait' && old === args[0]) return { ...state, asleep: [...state.asleep, thread] };
    if (op === 'wait') return resume(state, thread, 'not-equal');
    if (op === 'notify') {
      const sleepers = state.asleep.filter((other) => state.points[other].address === address);
      const woken = sleepers.slice(0, args[0]);
      for (const other of woken) state = await resume(state, other, 'ok');
      return resume(state, thread, woken.length);
    }
    if (!CHANGES[op]) return resume(state, thread, old);
    const memory = { ...state.memory, [address]: Type.of(CHANGES[op](old, ...args))[0] };
    return resume({ ...state, memory }, thread, op === 'store' || op === 'write' ? 0 : old);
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

  async function* successorsOf(state) {
    const { points, asleep, last, switches, timers, rescues } = state;
    const runnable = runnableIn(state);
    for (const thread of runnable) {
      const cost = preemptions < Infinity && thread !== last && runnable.includes(last) ? 1 : 0;
      if (switches + cost > preemptions) continue;
      const moved = preemptions < Infinity && { last: thread, switches: switches + cost };
      yield take({ ...state, ...moved }, thread);
    }
    for (const thread of asleep) {
      if (points[thread].mayBeCut) yield resume(state, thread, 'cut');
      if (timers < earlyTimers) yield resume({ ...state, timers: timers + 1 }, thread, 'timed-out');
    }
    // The timer that has been fired least goes next, as it would in time.
    const firings = (thread) => points[thread].results.filter((one) => one === 'timed-out').length;
    const due = runnable.length === 0 ? dueIn(state) : [];
    for (const thread of due.filter((one) => due.every((other) => firings(one) <= firings(other))))
      yield resume({ ...state, rescues: rescues + 1 }, thread, 'timed-out');
    if (!isOver(points[0]) && mayDie?.(points[0], state.memory))
      yield { ...state, points: points.with(0, DEAD), asleep: asleep.filter((one) => one !== 0) };
  }

  const points = [];
  for (const thread of programs.keys()) points.push(await pointAfter(thread, []));
  const pending = [{ points, memory: {}, asleep: [], switches: 0, timers: 0, rescues: 0 }];
  const [fewestSwitches, endings] = [new Map(), new Set()];
  for (let state; (state = pending.pop());) {
    const ids = state.points.map(({ id }) => id);
    const key = `${ids} ${Object.entries(state.memory)} ${state.asleep} ${state.last} ${state.timers}`;
    if (fewestSwitches.get(key) <= state.switches) continue;
    fewestSwitches.set(key, state.switches);
    const failure = failureIn(state);
    if (failure) return { failure, endings };
    if (state.points.every(isOver))
      endings.add(state.points.map(({ op, value }) => value ?? op).join(' '));
    for await (const next of successorsOf(state)) pending.push(next);
  }
  return { failure: undefined, endings };
}
