// Random programs, run on real threads in a fixed schedule, against the definition of a race.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checked, project, threaded } from '../support/check.js';

const THREADS = 3;
const PROGRAMS = 400;
/** A granule keeps this many records, so up to here no pair of lines may be missed. */
const RECORDS = 8;

const thread = fc.nat(THREADS - 1);
const of = (type, more) => fc.record({ type: fc.constant(type), thread, ...more });
const stepOf = fc.oneof(
  {
    weight: 4,
    arbitrary: of('plain', {
      bytes: fc.constantFrom(1, 2, 4, 8),
      at: fc.nat(15),
      writes: fc.boolean(),
    }),
  },
  {
    weight: 3,
    arbitrary: of('atomic', {
      call: fc.constantFrom('load', 'store', 'add', 'fail'),
      at: fc.constantFrom(0, 16, 20),
    }),
  },
  { weight: 3, arbitrary: of('lock', { lock: fc.nat(1) }) },
  { weight: 3, arbitrary: of('message', { other: fc.nat(THREADS - 2) }) },
);

/** Gives each step its code, the bytes it touches, and the earlier steps that it directly follows. */
function planned(steps) {
  const [plan, holders, unlocks, queues] = [[], [], [[], []], {}];
  for (const step of steps) {
    const { type, thread } = step;
    const add = (code, after = [], access) =>
      plan.push({
        thread,
        code,
        access,
        after: [...after, ...plan.filter((one) => one.thread === thread)],
      });
    if (type === 'plain') {
      const { bytes, writes } = step;
      const index = Math.floor(step.at / bytes);
      add(`m[${bytes}][${index}]${writes ? ' = 1' : ''}`, [], {
        from: index * bytes,
        bytes,
        writes,
      });
    } else if (type === 'atomic') {
      const { call, at } = step;
      const seen = plan.filter(
        ({ access }) => access?.atomic && access.writes && access.from === at,
      );
      const code =
        call === 'fail' ? `compareExchange(m[4], ${at / 4}, -7, 0)` : `${call}(m[4], ${at / 4}, 1)`;
      const writes = call === 'store' || call === 'add';
      add(`Atomics.${code}`, call === 'store' ? [] : seen, {
        from: at,
        bytes: 4,
        writes,
        atomic: true,
      });
    } else if (type === 'lock' && holders[step.lock] === undefined) {
      holders[step.lock] = thread;
      add(`m.locks[${step.lock}].lock()`, unlocks[step.lock]);
    } else if (type === 'lock') {
      const holder = holders[step.lock];
      plan.push({
        thread: holder,
        code: `m.locks[${step.lock}].unlock()`,
        after: plan.filter((one) => one.thread === holder),
      });
      holders[step.lock] = undefined;
      unlocks[step.lock].push(plan.at(-1));
    } else {
      const other = (thread + 1 + step.other) % THREADS;
      const sent = queues[`${other} ${thread}`]?.shift();
      if (sent) add(`receiveMessageOnPort(ports[${other}]).message`, [sent]);
      else {
        add(`ports[${other}].postMessage(0)`);
        (queues[`${thread} ${other}`] ??= []).push(plan.at(-1));
      }
    }
  }
  // The next program must find the ports empty.
  for (const [pair, sent] of Object.entries(queues)) {
    const [from, to] = pair.split(' ').map(Number);
    for (let left = sent.length; left > 0; left--)
      plan.push({ thread: to, code: `receiveMessageOnPort(ports[${from}]).message`, after: [] });
  }
  return plan;
}

function racesIn(plan) {
  const before = new Map();
  for (const step of plan)
    before.set(step, new Set(step.after.flatMap((one) => [one, ...before.get(one)])));
  const conflict = (a, b) =>
    a &&
    b &&
    a.from < b.from + b.bytes &&
    b.from < a.from + a.bytes &&
    (a.writes || b.writes) &&
    !(a.atomic && b.atomic);
  return plan.flatMap((later, at) =>
    plan
      .slice(0, at)
      .filter(
        (earlier) => conflict(earlier.access, later.access) && !before.get(later).has(earlier),
      )
      .map((earlier) => `${earlier.id} ${later.id}`),
  );
}

const fits = (plan) =>
  [0, 1, 2].every(
    (granule) =>
      plan.filter(({ access }) => access && access.from >> 3 === granule).length <= RECORDS,
  );

test('the races that are reported are exactly those of the model', async () => {
  const plans = fc
    .sample(fc.array(stepOf, { minLength: 4, maxLength: 28, size: 'max' }), PROGRAMS)
    .map(planned);
  const lines = plans.flatMap((plan, program) =>
    plan.map(
      (step, at) =>
        `[${step.thread}, ${program}, (m) => ${step.code}], // ${(step.id = `${program}.${at}`)}`,
    ),
  );
  const text = threaded({
    main: `const shared = Array.from({ length: ${PROGRAMS} }, () => [new SharedArrayBuffer(24), new sync.Mutex().handle, new sync.SpinLock().handle]);
      const ports = [[], [], []];
      for (const [x, y] of [[0, 1], [0, 2], [1, 2]]) ({ port1: ports[x][y], port2: ports[y][x] } = new MessageChannel());
      await Promise.all(ports.map((own, t) => ended(start({ t, shared, ports: own }, { transferList: own.filter(Boolean) }))));`,
    worker: `const { ports } = data;
      const memories = data.shared.map(([s, ...locks]) => ({
        1: new Uint8Array(s), 2: new Uint16Array(s), 4: new Int32Array(s), 8: new Float64Array(s),
        locks: locks.map((handle) => sync[handle.kind].from(handle)) }));
      [\n${lines.join('\n')}\n].forEach(([thread, program, run], at) => {
        if (thread === t) reached(at), run(memories[program]), step(at + 1);
      });
      reached(${lines.length});`,
  });
  const { findings, stderr } = await checked(project({ 'main.mjs': text }), ['main.mjs']);
  const found = findings.map(({ sites }) =>
    sites
      .map(({ source }) => source.split('// ')[1])
      .reverse()
      .join(' '),
  );
  const expected = plans.map(racesIn);
  expect(expected.filter(({ length }) => length === 0).length).toBeGreaterThan(PROGRAMS / 10);
  expect(expected.flat().length).toBeGreaterThan(PROGRAMS);
  plans.forEach((plan, program) => {
    const reported = found.filter((pair) => pair.startsWith(`${program}.`));
    const shown = `${plan.map(({ id, thread, code }) => `${id} ${thread}: ${code}`).join('\n')}\n${stderr.slice(-300)}`;
    if (fits(plan)) expect(reported.sort(), shown).toEqual(expected[program].sort());
    else expect(expected[program], shown).toEqual(expect.arrayContaining(reported));
  });
});
