// Runs the guides' commands as they are printed, but for flags that shorten each measurement.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { counterlab, ROOT } from '../support/cli.js';
import { freePort, startProcess } from '../support/processes.js';

const GUIDES = ['sharing', 'tutorial', 'your-code', 'your-service', 'which-counter', 'teaching'];
const EXAMPLE_PORT = '3200';

const linesIn = (page) =>
  [
    ...readFileSync(path.join(ROOT, `docs/${page}.md`), 'utf8').matchAll(
      /```(?:sh|console)\n(.*?)```/gs,
    ),
  ].flatMap(([, block]) => block.split('\n'));

const commandsIn = (page) =>
  linesIn(page).flatMap((line) => {
    const [, command] = /^(?:\$ )?npx counterlab (.*?) *(#|$)/.exec(line) ?? [];
    return command ? [[command, Number(/# exits with (\d+)/.exec(line)?.[1] ?? 0)]] : [];
  });

function shorterBy([command, target, ...flags]) {
  if (command === 'check') return [];
  if (command !== 'load') {
    const { kind, workSweep } = PRESETS[target]?.spec(2) ?? {};
    if (workSweep) return ['--rounds', '6', '--work-sweep', '0,100'];
    return { lesson: ['--trials', '1'], fault: [] }[kind] ?? ['--rounds', '6'];
  }
  const length = target.startsWith('http') ? ['--seconds', '1'] : ['--time-scale', '0.05'];
  // Beside other tests, a second of load says nothing of which is faster.
  const lenient = flags.includes('--against') ? ['--threshold', '99'] : [];
  return [...length, ...lenient, '--allow-unsure', '--no-report'];
}

let port;
beforeAll(async () => {
  port = String(await freePort());
  const [, file] = /^node (\S+) &$/m.exec(linesIn('your-service').join('\n'));
  await startProcess(process.execPath, [file], { cwd: ROOT, env: { PORT: port } }).printed(/http:/);
});

test.each(GUIDES)('%s has commands', (page) => expect(commandsIn(page)).not.toEqual([]));

test.each([...new Map(GUIDES.flatMap(commandsIn))])(
  'counterlab %s exits with %i',
  async (command, exitCode) => {
    const args = command.replaceAll(EXAMPLE_PORT, port).split(' ');
    const { code, stderr } = await counterlab([...args, ...shorterBy(args)], { cwd: ROOT });
    expect(code, stderr).toBe(exitCode);
  },
);
