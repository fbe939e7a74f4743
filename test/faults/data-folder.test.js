import { appendFileSync, chmodSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { appendOnlyFilesIn, claimDataFolder } from '../../dist/cli/local/data-folder.js';
import { cutZeroTail } from '../../dist/cli/local/zero-tail.js';
import { counterlab, ROOT } from '../support/cli.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { startUp, TINY } from '../support/stack.js';
import { until } from '../support/until.js';

test.concurrent('of several that claim a folder at once, one gets it', async () => {
  const folder = scratchFolder();
  const claims = await Promise.allSettled([1, 2, 3].map(() => claimDataFolder(folder)));
  expect(claims.map(({ reason }) => reason?.message ?? 'its own').sort()).toEqual([
    ...Array(2).fill(expect.stringContaining('in use by another counterlab')),
    'its own',
  ]);
});

test.concurrent.each([
  ['is read-only', '.', 0o555, /^cannot write to \S+: permission denied/],
  ['has a read-only log of writes', 'appendonly.aof', 0o444, /appendonly.aof: permission denied/],
])('a folder that %s is named', async (_, name, mode, message) => {
  const folder = scratchFolder();
  chmodSync(folder, 0o777);
  if (name !== '.') writeFileSync(path.join(folder, name), '');
  chmodSync(path.join(folder, name), mode);
  // Root may write anywhere, so it becomes nobody once the code is loaded.
  const program = `const { claimDataFolder } = await import('./dist/cli/local/data-folder.js');
    if (process.getuid() === 0) process.setuid(65534);
    await claimDataFolder(process.argv[1]).catch(({ message }) => console.log(message));`;
  const child = startProcess(process.execPath, ['--input-type=module', '-e', program, folder], {
    cwd: ROOT,
  });
  expect(await until('its answer', () => child.stdout)).toMatch(message);
});

test.concurrent('a file in place of a folder is named', async () => {
  const file = path.join(scratchFolder(), 'file');
  writeFileSync(file, '');
  expect(await counterlab(['up', '--port', '0', '--data', `${file}/data`])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/cannot write to .*not a directory/),
  });
});

test.concurrent('after a power loss, it starts with every job that reached the disk', async () => {
  const data = scratchFolder();
  const first = await startUp({}, data);
  const job = await first.run(TINY);
  await first.kill();
  const file = appendOnlyFilesIn(data).findLast((name) => name.endsWith('.aof'));
  appendFileSync(file, `*3\r\n$3\r\nSE${'\0'.repeat(100_000)}`);
  const second = await startUp({}, data);
  expect(await second.job(job.id)).toEqual(job);
  expect(second.logs().find(({ level }) => level === 40)).toMatchObject({ file, bytes: 100_000 });
});

test.each([
  ['whole commands', '*1\r\n$1\r\n\0\r\n', 0],
  ['nothing but zeros', '\0\0\0', 3],
  ['a snapshot whose checksum ends in zeros', 'REDIS0009\xff123456\0\0', 0],
])('a file of %s loses only what is no data', async (_, content, cut) => {
  const file = path.join(scratchFolder(), 'appendonly.aof');
  writeFileSync(file, content, 'latin1');
  expect(await cutZeroTail(file)).toBe(cut);
  expect(readFileSync(file, 'latin1')).toBe(content.slice(0, content.length - cut));
});
