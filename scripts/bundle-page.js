// Bundles the web page and the charts, so that their libraries are needed only to build.
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const PAGE = 'services/api/web';
const CHARTS = 'lib/report/charts';
/** The folder that services/api/http/page.ts serves. */
const PUBLIC = 'dist/services/api/public';

/** A bundle holds copies of other people's code, so their licences go with it. */
function licences(inputs) {
  const folders = inputs.flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const { name, license } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
    return `== ${name}\n\n${file ? readFileSync(path.join(folder, file), 'utf8') : license}`;
  });
}

async function bundle(source, entries, options) {
  // What tsc made of these files imports packages that an installed copy does not have.
  rmSync(path.join('dist', source), { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: entries.map((name) => path.join(source, name)),
    bundle: true,
    format: 'esm',
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  writeFileSync(path.join(options.outdir, 'licences.txt'), licences(inputs).join('\n\n'));
}

export async function bundlePage() {
  await bundle(CHARTS, ['index.ts', 'html.ts'], {
    outdir: path.join('dist', CHARTS),
    platform: 'node',
    // linkedom looks for this, and does without.
    external: ['canvas'],
  });
  await bundle(PAGE, ['main.ts', 'page.css', 'icon.svg'], {
    outdir: path.join(PUBLIC, 'assets'),
    loader: { '.svg': 'copy' },
    minify: true,
    target: ['es2023', 'chrome120', 'firefox121', 'safari17.5'],
  });
  copyFileSync(path.join(PAGE, 'index.html'), path.join(PUBLIC, 'index.html'));
}
