// Redis jobs, the ladder and advice across processes, with no service.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { inMarkdown } from '../../dist/cli/output/markdown.js';
import { inTerminal } from '../../dist/cli/output/result.js';
import { codeAcross } from '../../dist/lib/report/advice/code-across.js';
import { toCsv } from '../../dist/lib/report/csv/csv.js';
import { layOutResult } from '../../dist/lib/report/layout/layout.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { adviceRequest, candidatesOf, NEED_NAMES } from '../../dist/lib/spec/needs.js';
import { formatCost } from '../../dist/lib/text/format.js';
import { AS_SHIPPED, cleanEnv, counterlab, ROOT } from '../support/cli.js';
import { countingIn, ourKeysIn } from '../support/counting.js';
import { codesOf } from '../support/engine.js';
import { counterlabHere } from '../support/in-process.js';
import { measuredAt } from '../support/measured.js';
import { familyOf, isAlive, scratchFolder, signal } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startCommand } from '../support/stack.js';
import { until } from '../support/until.js';

let redis;
beforeAll(async () => void (redis = await startRedis()));

const resultOf = async (args, env) =>
  ResultSchema.parse(JSON.parse((await counterlab(['run', ...args, '--json'], { env })).stdout));

test('the ladder starts a Redis of its own, tells each rung in every format, and leaves nothing', async () => {
  const TMPDIR = scratchFolder();
  const result = await resultOf(['ladder', '--rounds', '6', '--duration-ms', '5'], {
    ...AS_SHIPPED,
    TMPDIR,
    REDIS_URL: '/nowhere.sock',
  });
  const { ladder, variants } = result;
  expect(result.redis).toMatchObject({
    from: 'private',
    sharedWithQueue: false,
    transport: 'socket',
  });
  expect(readdirSync(TMPDIR)).toEqual([]);
  expect(ladder.map(({ name, callers, readers }) => [name, callers, readers])).toEqual([
    ['register', 2, 'its own thread'],
    ['private line', 2, 'any thread'],
    ['contended line', 2, 'any thread'],
    ['lock', 2, 'any thread'],
    ['message', 1, 'any thread that asks'],
    ['process', 1, 'any process on the host'],
    ['Redis', 1, 'any host'],
  ]);
  expect(ladder.at(-1).survives).toBe("a calling host's crash, and Redis's");

  const printed = inTerminal(layOutResult(result)).split('\n');
  const [lines, rows] = [
    printed.slice(printed.findIndex((line) => line.startsWith('rung'))),
    toCsv(result).split('\n'),
  ];
  const bars = ladder.map(({ name, ns, low, high, callers }, at) => {
    expect((ns * variants[at].median) / 1e9).toBeCloseTo(callers, 6);
    expect([low <= ns, ns <= high]).toEqual([true, true]);
    expect(lines[at + 1]).toMatch(new RegExp(`^${name} +${formatCost(ns)} `));
    expect(rows[at + 1]).toContain(`,${ns},${low},${high},`);
    expect(inMarkdown(layOutResult(result))).toContain(`| ${name} | ${formatCost(ns)} |`);
    return lines[at + 1].match(/[█-▏]+/)[0].length;
  });
  const from = Number(/log scale, from ([\d.]+) ns/.exec(lines[0])[1]);
  const decades = ladder.map(({ ns }) => Math.log10(ns / from));
  for (const [at, length] of bars.entries())
    expect(
      Math.abs(length - (decades[at] / Math.max(...decades)) * Math.max(...bars)),
    ).toBeLessThan(1.1);
});

test("it counts in COUNTER_REDIS_URL and never in REDIS_URL alone, and says when that is the service's", async () => {
  const spec = [
    '{kind: redis, strategy: pipeline}',
    '--clients',
    '3',
    '--batch',
    '7',
    '--ops',
    '10',
  ];
  const own = await resultOf(spec, { COUNTER_REDIS_URL: redis.url, REDIS_URL: '/nowhere.sock' });
  expect(own).toMatchObject({ total: '30', redis: { from: 'COUNTER_REDIS_URL' } });
  expect(codesOf(own)).not.toContain('shared-redis');
  const commands = await redis.monitor();
  expect((await resultOf(spec, { REDIS_URL: redis.url })).redis.from).toBe('private');
  expect(commands).toEqual([]);
  const both = { REDIS_URL: redis.url, COUNTER_REDIS_URL: redis.url };
  expect(codesOf(await resultOf(spec, both))).toContain('shared-redis');
});

test('diff warns of another Redis, and of other clients', async () => {
  const folder = scratchFolder();
  const result = await resultOf(['{kind: redis, ops: 50}'], { COUNTER_REDIS_URL: redis.url });
  const [old, other] = [{ clients: 2, transport: 'socket' }, {}].map((change, at) => {
    const file = path.join(folder, `${at}.json`);
    writeFileSync(file, JSON.stringify({ ...result, redis: { ...result.redis, ...change } }));
    return file;
  });
  const { stdout } = await counterlabHere(['diff', old, other]);
  expect(stdout).toMatch(/redis-differs:[^!]*transport\s+was\s+socket\s+and\s+is\s+loopback/);
  expect(stdout).toContain('specs-differ');
  expect((await counterlabHere(['diff', old, old])).stdout).not.toContain('differ');
});

test('Ctrl-C removes the keys before it exits', async () => {
  const command = startCommand(['run', '{kind: redis, durationMs: 100000}'], {
    COUNTER_REDIS_URL: redis.url,
  });
  await countingIn(redis);
  expect(await command.kill('SIGINT')).toBe(130);
  expect(await ourKeysIn(redis)).toEqual([]);
});

async function startIpc(durationMs) {
  const TMPDIR = scratchFolder();
  const command = startCommand(
    ['run', `{kind: counter, strategy: ipc, durationMs: ${durationMs}}`, '--json'],
    { TMPDIR },
  );
  await until('the socket', () => readdirSync(TMPDIR, { recursive: true }).length === 2);
  return { command, TMPDIR, owner: familyOf(command.pid)[1] };
}

test('the process that owns an ipc count goes with its parent, and takes its socket', async () => {
  const { command, TMPDIR, owner } = await startIpc(100_000);
  await command.kill('SIGKILL');
  await until('the owner to go', () => !isAlive(owner));
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('if that process dies, the job is tried again with another', async () => {
  const { command, owner } = await startIpc(300);
  signal(owner, 'SIGKILL');
  expect(await command.exited).toBe(0);
  expect(command.stderr).toContain('Retried, after');
  expect(JSON.parse(command.stdout).exact).toBe(true);
});

test.each(NEED_NAMES.flatMap((need) => candidatesOf(need, 'processes').map((one) => [need, one])))(
  'the code for %s by %s prints what it says',
  async (need, choice) => {
    const [folder, code] = [scratchFolder(), codeAcross(need, choice, 2)];
    mkdirSync(path.join(folder, 'node_modules'));
    symlinkSync(path.join(ROOT, 'node_modules/ioredis'), path.join(folder, 'node_modules/ioredis'));
    writeFileSync(path.join(folder, 'counter.mjs'), code);
    const options = {
      cwd: folder,
      encoding: 'utf8',
      timeout: 30_000,
      env: cleanEnv({ REDIS_URL: redis.url }),
    };
    const printed = execFileSync(process.execPath, ['counter.mjs'], options);
    expect(printed.trim()).toBe(/console\.log\(.*\); \/\/ (.+)/.exec(code)[1]);
    expect(await redis.ask('DBSIZE')).toBe(0);
  },
);

test.each([
  ['processes', { needs: 'value' }, ['ipc', 'incr', 'watch', 'lock']],
  ['hosts', { readShare: 0.1 }, ['incr', 'pipeline']],
])('advice across %s measures what can be shared that far', (across, flags, names) => {
  const request = adviceRequest(
    flags.needs ?? 'total',
    { threads: 3, readShare: flags.readShare },
    across,
  );
  const { advice, variants } = measuredAt(JSON.parse(JSON.stringify(request)), () => 1e4, {
    redis: { transport: 'socket' },
  });
  expect(variants.map(({ name, spec }) => [name, spec.clients])).toEqual(
    names.map((name) => [name, 3]),
  );
  expect(advice.reason).toContain(`with 3 ${across},`);
  expect(advice.reason.includes('set COUNTER_REDIS_URL')).toBe(across === 'hosts');
  expect(advice.code).toBe(codeAcross(request.needs, names[0], 3));
});

test('advice names the flag that it cannot use', async () => {
  const refusal = async (...flags) => (await counterlabHere(['advise', ...flags])).stderr;
  expect(await refusal('--across', 'planets')).toMatch(
    /--across must be one of threads, processes, hosts/,
  );
  expect(await refusal('--across', 'hosts', '--needs', 'limit', '--hold-ns', '50')).toMatch(
    /--hold-ns is for threads/,
  );
});
