// Builds dist/: TypeScript with tsc, WebAssembly text with wabt, and the web page with esbuild.
// Also writes schemas/.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import loadWabt from 'wabt';
import { buildLibraries } from './build-libraries.js';
import { bundlePage } from './bundle-page.js';

process.chdir(path.join(import.meta.dirname, '..'));

// Types are checked by `npm run typecheck`; skipping that here shortens a first start.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

const wabt = await loadWabt();
for (const name of readdirSync('lib', { recursive: true })) {
  if (!name.endsWith('.wat')) continue;
  const source = path.join('lib', name);
  const features = { threads: true, simd: true };
  // wabt reads a view's whole buffer, and Node pools small ones, so it gets a copy.
  const module = wabt.parseWat(source, new Uint8Array(readFileSync(source)), features);
  module.validate(features);
  const target = path.join('dist', source.replace(/\.wat$/, '.wasm'));
  mkdirSync(path.dirname(target), { recursive: true });
  // The names are what a thread dump shows for a Wasm frame.
  writeFileSync(target, module.toBinary({ write_debug_names: true }).buffer);
}

buildLibraries();
await bundlePage();

const { JSON_SCHEMA_NAMES, jsonSchemaOf } = await import('../dist/lib/spec/json-schemas.js');
mkdirSync('schemas', { recursive: true });
for (const name of JSON_SCHEMA_NAMES)
  writeFileSync(`schemas/${name}.json`, JSON.stringify(jsonSchemaOf(name), null, 2));

if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
