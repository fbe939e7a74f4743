// Loading some 800 modules is most of what a test's process costs. So once for each run, our
// programs are bundled from dist/, with hurry.js, and then start in half the time.
// So are the libraries, for the threads that tests start.
import { readFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, transform } from 'esbuild';
import { QUICK_START, ROOT } from './cli.js';

const DIST = path.join(ROOT, 'dist');
const PROGRAMS = [
  'cli/main.js',
  'cli/run/modules/main.js',
  'services/api/main.js',
  'services/worker/main.js',
  'services/worker/load/generator-thread.js',
];
/** These start the other programs, and must find the bundled ones. */
const LAUNCHERS = /(local.stack|modules.process|worker.primary|run-generator)\.js$/;
/** Kernels are loaded by name, so they and what they share with the rest stay as they are. */
const UNBUNDLED = /dist.lib.(sync.|engine.kernels.|result.failure\.js)/;

const fromDist = {
  name: 'dist',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\./ }, ({ path: name, resolveDir }) => {
      const file = path.resolve(resolveDir, name);
      if (UNBUNDLED.test(file)) return { path: pathToFileURL(file).href, external: true };
    });
    onLoad({ filter: /\.js$/ }, async ({ path: file }) => {
      if (!file.startsWith(DIST)) return;
      const place = LAUNCHERS.test(file) ? file.replace(DIST, QUICK_START) : file;
      const define = {
        'import.meta.url': JSON.stringify(pathToFileURL(place).href),
        'import.meta.dirname': JSON.stringify(path.dirname(place)),
      };
      const { code } = await transform(await readFile(file), { define });
      // A bundle gives `import()` of CommonJS only a default export.
      const text = code.replace(
        /await (import\("@opentelemetry\/sdk-node"\))/,
        '(await $1).default',
      );
      const hurry = `import ${JSON.stringify(path.join(import.meta.dirname, 'hurry.js'))};`;
      return { contents: path.basename(file) === 'engine.js' ? hurry + text : text };
    });
  },
};

export async function setup() {
  await rm(QUICK_START, { recursive: true, force: true });
  await build({
    entryPoints: PROGRAMS.map((name) => path.join(DIST, name)),
    outdir: QUICK_START,
    outbase: DIST,
    bundle: true,
    splitting: true,
    minifyWhitespace: true,
    format: 'esm',
    platform: 'node',
    // Those that find files of their own, and those that are optional.
    external: ['koffi', 'autocannon', 'msgpackr-extract', 'canvas', 'pg', '@valkey/*'],
    banner: {
      js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);",
    },
    plugins: [fromDist],
    logLevel: 'error',
  });
  await build({
    entryPoints: ['sync', 'metrics'].map((name) => path.join(DIST, 'lib', name, 'index.js')),
    outdir: path.join(QUICK_START, 'lib'),
    ...{ bundle: true, splitting: true, format: 'esm', platform: 'node' },
  });
  await writeFile(path.join(QUICK_START, 'package.json'), '{"type":"module"}');
}
