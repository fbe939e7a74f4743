// Makes what the built `sync`, `metrics` and `stacks` need to work in other people's tools.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';

const LIBRARIES = ['sync', 'metrics', 'stacks'];
/** `counterlab/custom`, which has only types. */
const CUSTOM = 'engine/benchmark';
const SIGNAL = 'dist/lib/stacks/capture/signal';
const LIGHT = 'packages/lib/dist';

function writeWatchdogSource() {
  const [{ text }] = buildSync({
    entryPoints: [`${SIGNAL}/watchdog-thread.js`],
    bundle: true,
    platform: 'node',
    minify: true,
    write: false,
  }).outputFiles;
  writeFileSync(
    `${SIGNAL}/watchdog-source.js`,
    `export const WATCHDOG_SOURCE = ${JSON.stringify(text)};\n`,
  );
}

const builtFiles = (ending) =>
  LIBRARIES.flatMap((library) =>
    readdirSync(`dist/lib/${library}`, { recursive: true })
      .filter((name) => name.endsWith(ending))
      .map((name) => path.join(library, name)),
  );

/** For Jest and TypeScript. Node's `require` and bundlers get the ES modules, so there is one copy. */
function writeCommonJs(folder) {
  rmSync(folder, { recursive: true, force: true });
  buildSync({
    entryPoints: [...builtFiles('.js'), `${CUSTOM}.js`].map((name) => `dist/lib/${name}`),
    outdir: folder,
    format: 'cjs',
    tsconfigRaw: { compilerOptions: { alwaysStrict: true } },
  });
  for (const name of [...builtFiles('.d.ts'), `${CUSTOM}.d.ts`])
    cpSync(`dist/lib/${name}`, path.join(folder, name));
  writeFileSync(`${folder}/package.json`, '{ "type": "commonjs" }\n');
}

/** The same built code, with none of the service's dependencies, and no maps to sources that it lacks. */
function writeLightPackage() {
  rmSync(LIGHT, { recursive: true, force: true });
  cpSync('dist/lib/cjs', `${LIGHT}/cjs`, {
    recursive: true,
    filter: (name) => !name.endsWith('engine'),
  });
  for (const name of [...builtFiles('.js'), ...builtFiles('.d.ts')]) {
    const text = readFileSync(`dist/lib/${name}`, 'utf8');
    mkdirSync(path.dirname(path.join(LIGHT, name)), { recursive: true });
    writeFileSync(path.join(LIGHT, name), text.replace(/^\/\/# sourceMappingURL=.*/m, ''));
  }
  cpSync('LICENSE', 'packages/lib/LICENSE');
}

export function buildLibraries() {
  writeWatchdogSource();
  writeCommonJs('dist/lib/cjs');
  writeLightPackage();
}
