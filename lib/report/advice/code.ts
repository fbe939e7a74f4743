// A whole small program for each strategy and need. Its last comment says what it prints.
import type { MemoryCandidate, Need } from '../../spec/needs.js';

export const OPS = 1000;

interface Recipe {
  imports: string;
  /** Lines for the main thread, before the workers start and after they have ended. */
  make: string[];
  serve?: string[];
  prints: string;
  /** An expression, in which `thread` is the worker's number. */
  workerData: string;
  /** Lines for each worker. */
  use: string[];
}

export const loopOfOps = (...lines: string[]): string[] =>
  lines.length === 1
    ? [`for (let op = 0; op < ${OPS}; op++) ${lines[0]}`]
    : [`for (let op = 0; op < ${OPS}; op++) {`, ...indent(lines), '}'];

export const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

const counterOf = (name: string, use: string[], total: number, argument = ''): Recipe => ({
  imports: name,
  make: [`const counter = new ${name}(${argument});`],
  workerData: 'counter.handle',
  prints: `counter.load()); // ${total}n`,
  use: [`const counter = ${name}.from(workerData);`, ...use],
});

/** What an add does to `values`, and what they then come to. */
export function sectionFor(need: Need, ops: number): { lines: string[]; result: string } {
  if (need === 'several')
    return {
      lines: ['values[0] += 1; // requests', 'values[1] += 512; // their bytes'],
      result: `...values); // ${ops} ${ops * 512}`,
    };
  if (need === 'limit')
    return {
      lines: [`if (values[0] < ${ops / 2}) values[0] += 1;`],
      result: `values[0]); // ${ops / 2}`,
    };
  const line =
    need === 'value'
      ? 'const id = ++values[0]; // no other thread gets this one'
      : 'values[0] += 1;';
  return { lines: [line], result: `values[0]); // ${ops}` };
}

function lockOf(name: string, need: Need, ops: number): Recipe {
  const { lines, result } = sectionFor(need, ops);
  return {
    imports: name,
    make: [
      `const lock = new ${name}();`,
      `const values = new Float64Array(new SharedArrayBuffer(${need === 'several' ? 16 : 8}));`,
    ],
    workerData: '{ handle: lock.handle, values }',
    prints: result,
    use: [
      `const [lock, values] = [${name}.from(workerData.handle), workerData.values];`,
      ...loopOfOps(
        'lock.lock();',
        'try {',
        ...indent(lines),
        '} finally {',
        '  lock.unlock();',
        '}',
      ),
    ],
  };
}

function ownerOf(need: Need, clients: number): Recipe {
  const { lines, result } = sectionFor(need === 'value' ? 'total' : need, clients * OPS);
  const serving = (take: string, reply: string): string[] => [
    `const values = [${need === 'several' ? '0, 0' : '0'}];`,
    `for (let served = 0; served < ${clients * OPS}; served++) {`,
    ...indent([take, ...lines, reply]),
    '}',
  ];
  if (clients === 1)
    return {
      imports: 'Baton',
      make: ['const client = new Baton();', 'const baton = client.otherEnd;'],
      workerData: 'client.handle',
      serve: serving('baton.take();', 'baton.pass(values[0]);'),
      prints: result,
      use: [
        'const baton = Baton.from(workerData);',
        ...loopOfOps('baton.pass(0); // the request', 'const count = baton.take();'),
      ],
    };
  return {
    imports: 'Channel',
    make: [
      `const requests = new Channel(${clients});`,
      `const replies = Array.from({ length: ${clients} }, () => Channel.oneSender(1));`,
    ],
    workerData: '{ thread, requests: requests.handle, replies: replies[thread].handle }',
    serve: serving('const thread = requests.receive();', 'replies[thread].send(values[0]);'),
    prints: result,
    use: [
      'const [requests, replies] = [Channel.from(workerData.requests), Channel.from(workerData.replies)];',
      ...loopOfOps('requests.send(workerData.thread);', 'const count = replies.receive();'),
    ],
  };
}

function recipeFor(need: Need, choice: MemoryCandidate, workers: number, holds: boolean): Recipe {
  const ops = workers * OPS;
  switch (choice) {
    case 'atomic':
      return need === 'value'
        ? counterOf(
            'Counter',
            loopOfOps('// No other thread gets this one.', 'const id = counter.add(1);'),
            ops,
          )
        : counterOf('Counter', loopOfOps('counter.increment();'), ops);
    case 'per-thread':
      return counterOf('ThreadCounter', loopOfOps('counter.add(1);'), ops);
    case 'striped':
      return counterOf('StripedCounter', loopOfOps('counter.add(1);'), ops, String(workers));
    case 'local':
      return counterOf(
        'Counter',
        ['let mine = 0;', ...loopOfOps('mine += 1;'), 'counter.add(mine);'],
        ops,
      );
    case 'cas':
      if (holds) {
        const attempt = [
          'do {',
          '  seen = counter.load();',
          '  // Your work goes here. It runs again if the swap loses.',
          `} while (seen < ${ops / 2}n && !counter.compareAndSwap(seen, seen + 1n));`,
        ];
        return counterOf('Counter', loopOfOps('let seen;', ...attempt), ops / 2);
      }
      return need === 'limit'
        ? counterOf(
            'BoundedCounter',
            loopOfOps('counter.tryAdd(1); // false at the limit'),
            ops / 2,
            String(ops / 2),
          )
        : counterOf(
            'Counter',
            loopOfOps(
              'let id;',
              'do id = counter.load() + 1n;',
              'while (!counter.compareAndSwap(id - 1n, id));',
            ),
            ops,
          );
    case 'mutex':
      return lockOf('Mutex', need, ops);
    case 'spinlock':
      return lockOf('SpinLock', need, ops);
    case 'owner':
      return ownerOf(need, workers);
  }
}

/** `holds` says that each change has work inside it. */
export function codeFor(
  need: Need,
  choice: MemoryCandidate,
  threads: number,
  holds = false,
): string {
  // The owner is the main thread.
  const workers = choice === 'owner' ? threads - 1 : threads;
  const {
    imports,
    make,
    serve = [],
    prints,
    workerData,
    use,
  } = recipeFor(need, choice, workers, holds);
  const main = [
    ...make,
    `const exits = Array.from({ length: ${workers} }, (${workerData.includes('thread') ? '_, thread' : ''}) => {`,
    `  const workerData = ${workerData};`,
    "  return once(new Worker(new URL(import.meta.url), { workerData }), 'exit');",
    '});',
    ...serve,
    'await Promise.all(exits);',
    `console.log(${prints}`,
  ];
  return [
    "import { once } from 'node:events';",
    "import { isMainThread, Worker, workerData } from 'node:worker_threads';",
    `import { ${imports} } from 'counterlab/sync';`,
    '',
    'if (isMainThread) {',
    ...indent(main),
    '} else {',
    ...indent(use),
    '}',
    '',
  ].join('\n');
}
