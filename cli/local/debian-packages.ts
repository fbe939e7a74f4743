import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';

const run = (command: string, args: string[]): Promise<unknown> =>
  promisify(execFile)(command, args, { maxBuffer: Infinity, timeout: 600_000 });

/**
 * Unpacks packages into `root`, with whatever they need that this machine lacks. With lists and a
 * cache of its own, apt needs no privileges and changes nothing. `root` appears only when complete.
 */
export async function unpackPackages(packages: string[], root: string): Promise<void> {
  mkdirSync(path.dirname(root), { recursive: true });
  const scratch = mkdtempSync(`${root}-`);
  const [archives, unpacked] = [path.join(scratch, 'archives'), path.join(scratch, 'root')];
  try {
    for (const name of ['lists', 'archives'])
      mkdirSync(path.join(scratch, name, 'partial'), { recursive: true });
    const own = [
      `Dir::State::Lists=${scratch}/lists`,
      `Dir::Cache=${scratch}`,
      'Debug::NoLocking=1',
    ];
    const options = own.flatMap((option) => ['-o', option]);
    // One broken source fails the update, though the others may have what is needed.
    await run('apt-get', [...options, 'update']).catch(() => undefined);
    await run('apt-get', [
      ...options,
      'install',
      '--download-only',
      '--reinstall',
      '--yes',
      '--no-install-recommends',
      ...packages,
    ]);
    for (const name of readdirSync(archives)) {
      if (name.endsWith('.deb'))
        await run('dpkg', ['--extract', path.join(archives, name), unpacked]);
    }
    // Another start may have got there first.
    if (!existsSync(root)) renameSync(unpacked, root);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Where the libraries of packages unpacked into `root` are. */
export const libraryFolders = (root: string): string[] =>
  ['lib', 'usr/lib'].flatMap((base) =>
    ['x86_64', 'aarch64'].map((cpu) => `${root}/${base}/${cpu}-linux-gnu`),
  );
