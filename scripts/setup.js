// Installs and builds whatever is missing or out of date. Needs nothing but Node and npm.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const SOURCES = ['lib', 'services', 'loadtest', 'cli', 'bench', 'scripts'];
const INSTALLED = 'node_modules/.package-lock.json';
const BUILT = 'dist/built.tsbuildinfo';

const changedAt = (file) =>
  statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const filesUnder = (folder) =>
  existsSync(path.join(root, folder))
    ? readdirSync(path.join(root, folder), { recursive: true }).map((f) => path.join(folder, f))
    : [];

/** Output goes to standard error, so that `--json` after a first start is still only JSON. */
function step(label, command) {
  console.error(`${label}…`);
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm's `prepare` hook may run in the middle of an install, which must not start another.
const isStale =
  !process.argv.includes('--keep-installed') &&
  changedAt(INSTALLED) < changedAt('package-lock.json');
if (isStale || !changedAt('node_modules/typescript')) {
  // An outer `npm install -g` or `npm pack --dry-run` passes its settings down.
  const local = '--prefix . --global=false --dry-run=false';
  step(
    'Installing dependencies',
    `npm ci --include=dev --ignore-scripts --no-audit --no-fund ${local}`,
  );
}

const inputs = [INSTALLED, 'tsconfig.json', ...SOURCES.flatMap(filesUnder)];
if (inputs.some((file) => changedAt(file) > changedAt(BUILT))) {
  step('Building', 'node scripts/build.js');
  writeFileSync(path.join(root, BUILT), '');
}
