// The same for processes: a whole small program, whose last comment says what it prints.
import type { Need, RedisCandidate } from '../../spec/needs.js';
import { indent, OPS, loopOfOps, sectionFor } from './code.js';

const BATCH = 100;

const lua = (...lines: string[]): string[] => ['const SCRIPT = `', ...indent(lines), '`;'];

const inBatches = (...lines: string[]): string[] =>
  loopOfOps(...lines).with(0, `for (let op = 1; op <= ${OPS}; op++) {`);

/** The lines that each process runs. A limit is `max`, and several values are `key` and `bytesKey`. */
function addsFor(need: Need, choice: RedisCandidate): string[] {
  const isSeveral = need === 'several';
  const next = need === 'limit' ? 'Math.min(count + 1, max)' : 'count + 1';
  const read = isSeveral
    ? 'const [count, bytes] = (await redis.mget(key, bytesKey)).map(Number);'
    : 'const count = Number(await redis.get(key));';
  const pairs = isSeveral ? 'key, count + 1, bytesKey, bytes + 512' : `key, ${next}`;
  const retried = (...lines: string[]): string[] =>
    loopOfOps('for (let isDone = false; !isDone; ) {', ...indent(lines), '}');
  switch (choice) {
    case 'incr':
      return need === 'value'
        ? loopOfOps('// No other process gets this one.', 'const id = await redis.incr(key);')
        : loopOfOps('await redis.incr(key);');
    case 'pipeline':
      return [
        'let batch = redis.pipeline();',
        ...inBatches(
          'batch.incr(key);',
          `if (op % ${BATCH} > 0 && op < ${OPS}) continue;`,
          'for (const [error] of await batch.exec()) if (error) throw error;',
          'batch = redis.pipeline();',
        ),
      ];
    case 'batched':
      return [
        'let mine = 0;',
        ...inBatches(
          'mine += 1;',
          '// If adds can pause, flush on a timer as well.',
          `if (mine < ${BATCH} && op < ${OPS}) continue;`,
          'await redis.incrby(key, mine);',
          'mine = 0;',
        ),
      ];
    case 'bounded':
      return isSeveral
        ? [
            ...lua("redis.call('INCR', KEYS[1])", "redis.call('INCRBY', KEYS[2], ARGV[1])"),
            "redis.defineCommand('record', { numberOfKeys: 2, lua: SCRIPT });",
            ...loopOfOps('await redis.record(key, bytesKey, 512);'),
          ]
        : [
            ...lua(
              "if tonumber(redis.call('GET', KEYS[1]) or 0) >= tonumber(ARGV[1]) then return 0 end",
              "return redis.call('INCR', KEYS[1])",
            ),
            "redis.defineCommand('tryAdd', { numberOfKeys: 1, lua: SCRIPT });",
            ...loopOfOps('await redis.tryAdd(key, max); // 0 at the limit'),
          ];
    case 'watch':
      return retried(
        `await redis.watch(${isSeveral ? 'key, bytesKey' : 'key'}); // nothing else may use this connection until exec`,
        read,
        `isDone = (await redis.multi().mset(${pairs}).exec()) !== null;`,
      );
    case 'lock':
      return [
        ...lua(
          "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end",
          "redis.call('MSET', unpack(ARGV, 2))",
          "return redis.call('DEL', KEYS[1])",
        ),
        "redis.defineCommand('writeAndRelease', { numberOfKeys: 1, lua: SCRIPT });",
        ...retried(
          'const token = crypto.randomUUID();',
          "while (!(await redis.set(`${key}:lock`, token, 'PX', 1000, 'NX')))",
          '  await new Promise((resolve) => setTimeout(resolve, 1));',
          read,
          `isDone = await redis.writeAndRelease(\`\${key}:lock\`, token, ${pairs});`,
        ),
      ];
  }
}

function program(head: string[], main: string[], child: string[]): string {
  return [
    "import { fork } from 'node:child_process';",
    "import { once } from 'node:events';",
    ...head,
    '',
    'if (!process.send) {',
    ...indent(main),
    '} else {',
    ...indent([...child, 'process.disconnect();']),
    '}',
    '',
  ].join('\n');
}

const forking = (processes: number): string =>
  `const children = Array.from({ length: ${processes} }, () => fork(process.argv[1]));`;

const WAITING = "await Promise.all(children.map((child) => once(child, 'exit')));";

function ownerProgram(need: Need, processes: number): string {
  const { lines, result } = sectionFor(need === 'value' ? 'total' : need, processes * OPS);
  return program(
    [],
    [
      `const values = [${need === 'several' ? '0, 0' : '0'}];`,
      forking(processes),
      'for (const child of children) {',
      "  child.on('message', () => {",
      ...indent(indent([...lines, 'child.send(values[0]);'])),
      '  });',
      '}',
      WAITING,
      `console.log(${result}`,
    ],
    loopOfOps("process.send('add');", "const [count] = await once(process, 'message');"),
  );
}

function redisProgram(need: Need, choice: RedisCandidate, processes: number): string {
  const ops = processes * OPS;
  const keys = need === 'several' ? 'key, bytesKey' : 'key';
  const { result } = sectionFor(need, ops);
  return program(
    [
      "import { Redis } from 'ioredis';",
      '',
      '// An add with no answer may have counted, so it must not be sent again.',
      "const redis = new Redis(process.env.REDIS_URL ?? 'redis://127.0.0.1:6379', { retryStrategy: null });",
      "const key = 'counterlab:example:count';",
      ...(need === 'several' ? ["const bytesKey = 'counterlab:example:bytes';"] : []),
      ...(need === 'limit' ? [`const max = ${ops / 2};`] : []),
    ],
    [
      `await redis.del(${keys});`,
      forking(processes),
      WAITING,
      `const values = await redis.mget(${keys});`,
      `await redis.del(${keys});`,
      'redis.disconnect();',
      `console.log(${result}`,
    ],
    [...addsFor(need, choice), 'redis.disconnect();'],
  );
}

export const codeAcross = (
  need: Need,
  choice: RedisCandidate | 'ipc',
  processes: number,
): string =>
  choice === 'ipc' ? ownerProgram(need, processes) : redisProgram(need, choice, processes);
