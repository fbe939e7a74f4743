import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SPEC_FLAGS } from '../../dist/cli/spec-flags.js';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { LESSONS, SPEC_SCHEMAS } from '../../dist/lib/spec/schemas.js';
import '../support/hurry.js';
import { counterlab, ROOT } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';
import { startMock } from '../support/mock-service.js';
import { scratchFolder } from '../support/processes.js';
import { SAVED } from '../support/saved.js';
import { LONG, startCommand, startUp } from '../support/stack.js';
import { until } from '../support/until.js';

const QUICK = ['--rounds', '6', '--duration-ms', '2'];
const ESCAPE = '\u001b';

function saved(name, content) {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

const resultOf = async (args, options) =>
  JSON.parse((await counterlabHere(['run', ...args, '--json'], options)).stdout);

/** What `run` prints of a result, which a mock service gives it. */
async function printed({ spec, result }, flags = [], env) {
  const job = JSON.stringify({ id: 'j', state: 'completed', spec, result });
  const { url } = await startMock((response) => response.end(job));
  const ran = await counterlab(['run', 'false-sharing', '--url', url, ...flags], { env });
  expect(ran.code).toBe(0);
  return ran.stdout;
}

test('a preset prints a table with bars and findings, coloured only on request', async () => {
  const stdout = await printed(SAVED['false-sharing']);
  expect(stdout).toMatch(
    /^variant +total op\/s +95% interval[^]*^false-shared .*[█-▏]\n^padded .*×[^]*^• /m,
  );
  expect(stdout).not.toContain(ESCAPE);
  expect(await printed(SAVED['false-sharing'], [], { FORCE_COLOR: '1' })).toContain(ESCAPE);
});

test('flags change a preset, and CSV has a row for each variant', async () => {
  const { variants, seed } = await resultOf([
    'Mutex-VS-Atomic',
    ...QUICK,
    '--runtime',
    'wasm',
    '--threads',
    '1',
    '--seed',
    '9',
    '--work-sweep',
    '0, 100',
  ]);
  expect([seed, variants[3].spec]).toMatchObject([
    9,
    { runtime: 'wasm', threads: 1, durationMs: 2, workNs: 100 },
  ]);
  expect(await printed(SAVED['false-sharing'], ['--csv'])).toMatch(
    /^host,variant,threads,median_total_ops_per_s.*\n(.*\n){2}$/,
  );
});

test('a sweep of work prints its rates and a curve, in the terminal and in Markdown', async () => {
  const stdout = await printed(SAVED.sweep);
  expect(stdout).toMatch(
    /^work +got +mutex +atomic\n0 ns .*\n100 ns .*\n10 µs .*\n[^]*^atomic against mutex\n[^]*^ +0 ns +100 ns +10 µs$/m,
  );
  expect(
    stdout
      .match(/^.{7}[┤│].*$/gm)
      .join('')
      .match(/[●?]/g),
  ).toHaveLength(3);
  expect(await printed(SAVED.sweep, ['--markdown'])).toMatch(
    /#### atomic against mutex\n\n.*\n.*\n\| 0 ns \| .*×/,
  );
});

test('a comparison says who waited, and what work was got', async () => {
  const stdout = await printed(SAVED.waiting);
  expect(stdout).toMatch(
    /^one operation +timed +median +p99 +longest +asleep +shares\nmutex .*%\natomic .*%$/m,
  );
  expect(stdout.replace(/\s+/g, ' ')).toMatch(/operations took \d+ ns.* \(asked: 200 ns\)/);
});

test('every flag names a real field', () => {
  const fields = Object.values(SPEC_SCHEMAS).flatMap(({ shape }) =>
    Object.keys(shape).map((name) => name.toLowerCase()),
  );
  expect(fields).toEqual(
    expect.arrayContaining(Object.keys(SPEC_FLAGS).map((flag) => flag.replace(/-| .*/g, ''))),
  );
});

const YAML = 'kind: sum\nstrategy: slots\nlimit: 101\n';

test.each([
  ['JSON', '{"kind":"sum","limit":101}'],
  ['JSON with tabs and CRLF', '{\r\n\t"kind": "sum",\r\n\t"limit": "101"\r\n}'],
  ['no-break spaces', YAML.replaceAll(' ', '\u00a0')],
  ['a byte-order mark', `\uFEFF${YAML}`],
  ['UTF-16', Buffer.from(`\uFEFF${YAML.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['UTF-16 BE with no mark', Buffer.from(YAML, 'utf16le').swap16()],
  ['capitals and stray spaces', 'Kind : SUM \nSTRATEGY: " Slots"\nlimit:   101  \n\n'],
])('a spec saved with %s gives the same total', async (_, content) => {
  expect((await resultOf([saved('spec.txt', content)])).total).toBe('5050');
});

test('a kind stands in for a preset, and flags are read as a file is', async () => {
  const flags = ['--threads', '1', '--ops', '2,000k', '--strategy', 'Per_Thread'];
  expect((await resultOf(['Counter', ...flags])).total).toBe('2000000');
});

test('a file that is named like a kind is still that file', async () => {
  const cwd = path.dirname(saved('counter', YAML));
  expect((await resultOf(['counter'], { cwd })).total).toBe('5050');
});

test('a spec can come from standard input, or inline', async () => {
  const { stdout } = await counterlab(['run', '-', '--json'], { input: YAML });
  expect(JSON.parse(stdout).total).toBe('5050');
  expect((await resultOf(['{"kind":"sum"}', '--limit', '5'])).total).toBe('10');
});

test.each([
  [() => ['false-shring'], /neither a file nor a preset. The presets are false-sharing/],
  [() => ['missing.yaml'], /missing.yaml cannot be read: no such file/],
  [() => [saved('a.yaml', '')], /is empty/],
  [() => [saved('a.yaml', 'kind: [sum')], /not valid JSON or YAML.*line 1/],
  [() => [saved('a.yaml', 'kind: sum\nlimit: 1\nLIMIT: 2')], /"limit" is given twice/],
  [
    () => [saved('a.yaml', Buffer.from('kind: s\xfcm', 'latin1'))],
    /kind must be one of .* not "süm"/,
  ],
  [() => ['{"kind":"sum","limit":5,"limit":101}'], /gives "limit" twice/],
  [() => ['{"host":"\\u003a","limit":5,"limit":101}'], /gives "limit" twice/],
  [() => ['counter', '--ops', '1,5'], /ops is ambiguous as "1,5"/],
  [() => ['real-work', '--work-sweep', '100,2,000'], /--work-sweep is ambiguous at "2,000"/],
  [() => [saved('a.yaml', '#'.repeat(2 << 20))], /larger than the limit/],
  [() => ['sum', '--threads', 'many'], /threads must be a whole number/],
  [() => ['sum', '--host', 'east'], /host needs a service/],
  [() => ['sum', '--url', 'ftp://x'], /--url must be like/],
  [() => [saved('a.mjs', 'export default { setup() {} }')], /with step or roles/],
  [() => [saved('a.mjs', 'export default {')], /cannot be loaded/],
  [() => ['a.mjs', '--url', 'http://127.0.0.1:1'], /never loads code/],
])('bad input exits with 2: %# %s', async (args, message) => {
  expect(await counterlabHere(['run', ...args()])).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('the example of a spec runs', async () => {
  expect((await resultOf(['examples/locks.yaml', ...QUICK], { cwd: ROOT })).pairs).toHaveLength(3);
});

test.each([...LESSONS, 'crash', 'stateful', 'core-latency'])('%s runs', async (preset) => {
  const flags = LESSONS.includes(preset) ? ['--trials', '1'] : [];
  expect(await counterlabHere(['run', preset, ...flags])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/• |which is exact/),
  });
});

test('a deadlock exits with 1, and prints the dump', async () => {
  expect(await counterlab(['run', 'deadlock'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/held by thread[^]*goroutine \d+ \[Mutex.lock/),
  });
});

test('presets are listed one to a line', async () => {
  expect(
    (await counterlabHere(['presets'])).stdout
      .trim()
      .split('\n')
      .map((line) => line.split(' ')[0]),
  ).toEqual(Object.keys(PRESETS));
});

test('--url runs on a service, and Ctrl-C cancels the job there', async () => {
  const stack = await startUp();
  expect(
    (await resultOf(['{kind: sum, limit: 101}', '--shards', '2', '--url', stack.url])).total,
  ).toBe('5050');
  const command = startCommand(['run', JSON.stringify(LONG), '--url', stack.url]);
  const { id } = await until('the job', async () =>
    (await stack.get('/v1/jobs')).body.jobs.find(({ state }) => state === 'running'),
  );
  expect(await command.kill('SIGINT')).toBe(130);
  expect((await stack.job(id)).state).toBe('cancelled');
  await stack.kill();
  expect(await counterlab(['run', 'sum', '--url', stack.url])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('cannot reach the service'),
  });
});
