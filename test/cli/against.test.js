// Verdicts and exit codes at known rates. test/alone/busy.test.js has those of real modules.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { Gate } from '../../dist/cli/regression/gate.js';
import { moduleComparison } from '../../dist/cli/run/modules/comparison.js';
import { cleanEnv, MAIN, ROOT } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';
import '../support/known-rates.js';
import { savedCounter } from '../support/modules.js';
import { scratchFolder } from '../support/processes.js';

const KNOWN_RATES = path.join(ROOT, 'test/support/known-rates.js');

const against = (newMs, oldMs, ...flags) =>
  counterlabHere([
    'run',
    savedCounter(`spin(${newMs})`),
    '--against',
    savedCounter(`spin(${oldMs})`),
    ...flags,
  ]);

test.each([
  [0.04, [], 1, 'Regression: mine (new) against mine (old) lost more than 5%.'],
  [0.04, ['--threshold', '60%'], 0, 'No regression: a loss of more than 60% is ruled out.'],
  [0.02, [], 0, 'No regression: a loss of more than 5% is ruled out.'],
  [0.02, [], 0, 'Use mine (new), which is the newer'],
  [0.01, [], 0, 'mine (new) is faster than mine (old)'],
])('a step of %d ms against 0.02, with %j, exits with %d', async (ms, flags, code, told) => {
  expect(await against(ms, 0.02, ...flags)).toMatchObject({
    code,
    stdout: expect.stringContaining(told),
  });
});

test('a built-in strategy fails no build unless a threshold is given', async () => {
  const args = ['run', savedCounter('spin(0.02)'), '--against', 'atomic'];
  expect((await counterlabHere(args)).code).toBe(0);
  expect((await counterlabHere([...args, '--threshold', '5'])).code).toBe(1);
});

test("in Markdown, a counter's name stays text", async () => {
  const more = `name: '<b>|*a*| [x](y) @all'`;
  const args = [savedCounter('spin(0.04)', { more }), '--against', savedCounter('spin(0.02)')];
  const { code, stdout } = await counterlabHere(['run', ...args, '--markdown']);
  const name = '\\<b\\>\\|\\*a\\*\\| \\[x\\](y) `@all`';
  expect(code).toBe(1);
  expect(stdout).toContain(
    `**Regression: ${name} against mine lost more than 5%.**\n\n**Use mine: `,
  );
  expect(stdout).toContain(`\n| ${name} | `);
  expect(stdout).not.toMatch(/[^`]@all/);
});

test.each([
  [['--against', 'gone.mjs'], /gone.mjs does not exist/],
  [['--against', 'old.py'], /takes strategies and JavaScript or TypeScript files/],
  [['--against', 'atomic,'], /--against takes strategies/],
  [['--threshold', '5', '--min-difference', '0.5'], /--min-difference would hide a loss/],
  [['--threshold', 'lots'], /--threshold must be/],
])('%j exits with 2', async (flags, message) => {
  expect(await counterlabHere(['run', savedCounter(''), ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

describe("the manual's recipes for CI", () => {
  const manual = ['your-code', 'regressions']
    .map((page) => readFileSync(path.join(ROOT, `docs/${page}.md`), 'utf8'))
    .join('\n');
  const blocksOf = (language) =>
    [...manual.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(
      ([, text]) => text,
    );
  const inOneRun = parse(blocksOf('yaml')[0]).jobs.speed.steps.at(-1).run;
  const inFolders = blocksOf('sh').find((text) => text.includes('GITHUB_STEP_SUMMARY'));

  /** Runs a step as a runner does, on a change from 0.02 ms a step to `ms`. */
  function runStep(script, ms) {
    const folder = scratchFolder();
    const git = (...args) =>
      execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], {
        cwd: folder,
        stdio: 'pipe',
      });
    git('init');
    for (const step of [0.02, ms]) {
      for (const name of ['counter.mjs', 'bench.ts'])
        savedCounter(`spin(${step})`, { folder, name });
      git('add', '.');
      git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'change');
    }
    const command = path.join(folder, 'node_modules/.bin/counterlab');
    mkdirSync(path.dirname(command), { recursive: true });
    const start = `"${process.execPath}" --import "${KNOWN_RATES}" "${MAIN}"`;
    writeFileSync(command, `#!/bin/sh\nexec ${start} "$@"\n`);
    chmodSync(command, 0o755);
    const summary = path.join(folder, 'summary.md');
    const env = cleanEnv({ GITHUB_STEP_SUMMARY: summary, npm_config_offline: 'true' });
    const { status } = spawnSync('bash', ['-e', '-c', script], { cwd: folder, env });
    return [status, readFileSync(summary, 'utf8').split('\n')[0]];
  }

  test('one run passes an unchanged counter, and fails a slower one', () => {
    expect(runStep(inOneRun, 0.02)).toEqual([0, expect.stringMatching(/^\*\*No regression/)]);
    expect(runStep(inOneRun, 0.04)).toEqual([1, expect.stringMatching(/^\*\*Regression: mine/)]);
  });

  test('folders of runs fail a slower one', () => {
    // npx would take longer to start than each of its many runs.
    const direct = 'npx() { name=$1; shift; node_modules/.bin/$name "$@"; }';
    expect(runStep(`${direct}\n${inFolders}`, 0.08)).toEqual([
      1,
      expect.stringMatching(/^\*\*Regression: mine/),
    ]);
  });
});

describe.each([
  ['NOISY', /neither shown nor ruled out for mine \(new\)/],
  ['UNMEASURED', /too little clean time/],
  ['TIMED_OUT', /the time ran out/],
])('a check of a module that is %s', (word, why) => {
  const check = (...flags) => against(`0.02) /* ${word} */; (0`, 0.02, ...flags);

  test.each([
    [[], 'stdout', /^Cannot tell: /],
    [['--markdown'], 'stdout', /^\*\*Cannot tell: /],
    [['--json'], 'stderr', /^Cannot tell: /],
  ])('with %j says so in its first line, and exits with 4', async (flags, stream, first) => {
    const ran = await check(...flags);
    expect([ran.code, ran[stream]]).toEqual([4, expect.stringMatching(first)]);
    expect(ran[stream].replaceAll('\n', ' ')).toMatch(why);
  });

  test('exits with 0 under --allow-unsure', async () => {
    expect((await check('--allow-unsure')).code).toBe(0);
  });
});

test('--allow-unsure forgives no regression', async () => {
  expect((await against(0.04, 0.02, '--allow-unsure')).code).toBe(1);
});

test('a check is over within a minute of its start, unless it is given more time', async () => {
  const gate = Gate.for([], '5');
  const limitsWith = async (changes) => {
    const spec = gate.limit(await moduleComparison({ file: savedCounter(''), changes }), changes);
    return [spec.rounds, spec.maxSeconds, gate.timeLimitMs(changes)];
  };
  expect(await limitsWith({})).toEqual([undefined, 40, 50_000]);
  expect(await limitsWith({ maxSeconds: 100 })).toEqual([undefined, 100, undefined]);
  expect(await limitsWith({ rounds: 40 })).toEqual([40, undefined, 50_000]);
});
