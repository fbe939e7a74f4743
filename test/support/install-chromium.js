// Gets Debian's Chromium: for the whole machine as root, or else unpacked under node_modules.
import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { libraryFolders, unpackPackages } from '../../dist/cli/local/debian-packages.js';

const PACKAGES = ['chromium', 'fonts-dejavu-core'];
const INSTALL = ['install', '--yes', '--no-install-recommends', ...PACKAGES];
const HOME = path.join(import.meta.dirname, '../../node_modules/.cache/chromium');

const run = (command, args) =>
  promisify(execFile)(command, args, {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    maxBuffer: Infinity,
  });

async function installForAll() {
  await run('apt-get', ['update']);
  await run('apt-get', ['-o', 'DPkg::Lock::Timeout=120', ...INSTALL]);
  return { executablePath: '/usr/bin/chromium' };
}

async function unpackForUser() {
  const root = path.join(HOME, 'root');
  // Written last, so that it also says that the rest is complete.
  const fonts = path.join(HOME, 'fonts.conf');
  if (!existsSync(fonts)) {
    await unpackPackages(PACKAGES, root);
    writeFileSync(
      fonts,
      '<fontconfig><dir prefix="relative">root/usr/share/fonts</dir>' +
        '<cachedir prefix="relative">font-cache</cachedir></fontconfig>',
    );
  }
  const libraries = libraryFolders(root).flatMap((folder) => [folder, `${folder}/pulseaudio`]);
  return {
    executablePath: path.join(root, 'usr/lib/chromium/chromium'),
    env: { LD_LIBRARY_PATH: libraries.join(':'), FONTCONFIG_FILE: fonts },
  };
}

export async function installChromium() {
  try {
    return await (process.getuid?.() === 0 ? installForAll() : unpackForUser());
  } catch (cause) {
    const command =
      process.platform === 'darwin'
        ? 'brew install --cask google-chrome'
        : 'sudo apt-get update && sudo apt-get install chromium';
    throw new Error(
      `The page's tests need Chromium. Set CHROMIUM to the path of one, or run: ${command}`,
      { cause },
    );
  }
}
