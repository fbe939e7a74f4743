// Programs that only tests need: this machine's own, or else Debian's, unpacked under node_modules.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { libraryFolders, unpackPackages } from '../../dist/cli/local/debian-packages.js';

const HOME = path.join(import.meta.dirname, '../../node_modules/.cache/programs');

/** Returns its path and the settings to run it with. */
export async function findProgram(name, debianPackage = name) {
  const inOneOf = (folders) => folders.map((folder) => path.join(folder, name)).find(existsSync);
  const own = inOneOf([...process.env.PATH.split(path.delimiter), '/usr/sbin']);
  if (own) return { file: own, env: {} };
  const root = path.join(HOME, name);
  if (!existsSync(root)) {
    await unpackPackages([debianPackage], root).catch((cause) => {
      throw new Error(`This test needs ${name}. Install it, and put it on PATH`, { cause });
    });
  }
  return {
    file: inOneOf([`${root}/usr/bin`, `${root}/usr/sbin`]),
    env: { LD_LIBRARY_PATH: libraryFolders(root).join(':') },
  };
}
