// Whatever a module does, the command's output, exit code and time limit stay its own.
import { describe, expect, test } from 'vitest';
import { project } from '../support/check.js';
import { AS_SHIPPED, mainFor } from '../support/cli.js';
import { familyOf, isAlive, signal, startProcess } from '../support/processes.js';
import { QUICK, runModule } from '../support/run-module.js';
import { until } from '../support/until.js';

const withMembers = (members, top = '') => ({
  'mine.mjs': `${top}\nexport default { step() {}, ${members} };`,
});
const ONE_THREAD = [...QUICK, '--threads', '1'];

test('what it prints, keeps open or sets leaves the result and the exit code alone', async () => {
  const top = `import fs from 'node:fs';
    console.log('logged'); fs.writeSync(1, 'written\\n');
    setInterval(() => {}, 1000); process.exitCode = 9; process.send?.(null);`;
  const ran = await runModule(withMembers('', top), [...ONE_THREAD, '--json']);
  expect([ran.code, ran.result.kind]).toEqual([0, 'compare']);
  expect(ran.stderr).toMatch(/logged\n[^]*written\n/);
});

describe.concurrent('a failure is one line, with exit code 1', () => {
  test.each([
    ['an exit as it loads', '', 'process.exit(0)', /ended the process .*\(exit code 0\)/],
    ['an exit in a step', 'step() { process.exit(0) }', '', /thread exited with code 0/],
    ['a crash', 'setup() { process.kill(process.pid, "SIGKILL") }', '', /process .*\(SIGKILL\)/],
    ['an await that never settles', '', 'await new Promise(() => {})', /never settles/],
    ['a function from setup', 'setup: () => () => 1', '', /what setup returns must be plain data/],
    ['what is not an error', 'step() { throw { code: 7 } }', '', /threw in step: { code: 7 }/],
    [
      'roles that do nothing',
      'step: undefined, roles: { idle: () => false }',
      '',
      /returned false/,
    ],
  ])('after %s', async (_, members, top, line) => {
    const flags = ['--threads', '1', '--rounds', '6'];
    const { code, stdout, stderr } = await runModule(withMembers(members, top), flags, AS_SHIPPED);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/^counterlab: the job failed \(module-failed\): .*\n$/);
    expect(stderr).toMatch(line);
  });

  test.each([
    ['setup() { fail() }', 'mine.mjs threw in setup'],
    ['async attach() { await 0; fail() }', 'mine.mjs threw in attach'],
    ['step() { fail() }', 'mine.mjs threw in step'],
    ['step: undefined, roles: { async put() { await 0; fail() } }', 'threw in the role put'],
    ['async finish() { await 0; fail() }', 'mine.mjs threw in finish'],
    ['async total() { await 0; fail() }', 'mine.mjs threw in total'],
    ['setup: () => new Promise(() => setTimeout(() => fail()))', 'threw outside its hooks'],
    ['step: () => new Promise(() => setTimeout(() => fail()))', 'on a thread, outside its hooks'],
  ])('and the stack of %s alone', async (members, where) => {
    const top = `function fail() { throw new TypeError('two\\nlines'); }`;
    const { code, stderr } = await runModule(withMembers(members, top), ONE_THREAD);
    const [line, , ...stack] = stderr.trimEnd().split('\n');
    expect([code, line]).toEqual([1, expect.stringContaining(`${where}: TypeError: two lines`)]);
    expect(stack.map((frame) => /mine\.mjs:(\d)/.exec(frame)?.[1])).toEqual(['1', '2']);
  });
});

test('a hang as it loads is stopped at the time limit', async () => {
  const { code, result } = await runModule(withMembers('', 'for (;;);'), [
    '--timeout-ms',
    '1000',
    '--json',
  ]);
  expect([code, result.error.code]).toEqual([1, 'time-limit']);
});

test('a stuck module does not outlive a killed command', async () => {
  const cwd = project(withMembers('setup() { console.log("in"); for (;;); }'));
  const command = startProcess(process.execPath, [mainFor(), 'run', 'mine.mjs'], { cwd });
  await until('it to stick', () => command.stderr.includes('in\n'));
  const family = familyOf(command.pid);
  expect(family.length).toBeGreaterThan(1);
  signal(command.pid, 'SIGKILL');
  await until('its process to end', () => !isAlive(...family));
});
