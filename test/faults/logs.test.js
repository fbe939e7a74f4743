// A service whose log cannot be written.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { MAIN, ROOT } from '../support/cli.js';
import { atEnd } from '../support/owner.js';
import { freePort, scratchFolder, signal, startProcess } from '../support/processes.js';
import { httpTo } from '../support/stack.js';
import { until } from '../support/until.js';

test('a reader that stalls holds nothing up, and then gets whole lines and a count of the lost', async () => {
  const program = `import { execFileSync } from 'node:child_process';
    import { createLog } from './dist/lib/platform/log.js';
    const log = await createLog('api', { logLevel: 'info' });
    // A child that shares the pipe leaves it blocking.
    execFileSync('true', { stdio: 'inherit' });
    for (let line = 0; line < 5000; line++) log.info({ line, text: 'x'.repeat(1000) });
    console.log('went on');
    process.stdin.once('data', () => log.info('last'));`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT });
  atEnd(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  let read = 0;
  const log = text(child.stderr.on('data', ({ length }) => (read += length)));
  await until('room in the pipe', () => read > 1e6);
  child.stdin.end('now');
  const lines = (await log).trim().split('\n').map(JSON.parse);
  const { msg, droppedLines } = lines.pop();
  expect(lines.map(({ line }) => line)).toEqual([...lines.keys()]);
  expect([msg, droppedLines > 0, lines.length + droppedLines]).toEqual(['last', true, 5000]);
});

test.runIf(existsSync('/dev/full'))(
  'on a full disk it starts, replaces a worker, ends jobs and stops',
  async () => {
    const port = String(await freePort());
    const up = [process.execPath, MAIN, 'up', '--port', port, '--data', scratchFolder()];
    const stack = startProcess('sh', ['-c', 'exec "$@" >/dev/full 2>&1', 'sh', ...up], {
      env: { WORKER_PROCESSES: '1' },
    });
    const api = httpTo(`http://127.0.0.1:${port}`);
    await api.ready();
    signal((await api.workers())[0].pid, 'SIGKILL');
    expect((await api.run({ preset: 'crash' })).state).toBe('completed');
    expect(await stack.kill()).toBe(0);
  },
);
