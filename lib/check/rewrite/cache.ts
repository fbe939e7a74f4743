import { createHash } from 'node:crypto';
import fs from 'node:fs';
import Module from 'node:module';
import { homedir } from 'node:os';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { lateness, runFolder, tell, tellGap } from '../journal.js';
import { unmarked } from './marks.js';
import { rewrite } from './rewrite.js';

// Taken now, before the program can mock them.
const { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } = fs;
const { rmSync, statSync, writeFileSync } = fs;

const CACHE = path.join(
  process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'),
  'counterlab/check',
);
const KEPT_MS = 7 * 24 * 60 * 60 * 1000;

const REWRITER = ['rewrite.js', 'marks.js']
  .map((name) => readFileSync(path.join(import.meta.dirname, name), 'utf8'))
  .join();

const keyOf = (name: string, code: string): string =>
  createHash('sha1').update(REWRITER).update(`${name}\n`).update(code).digest('hex');

/** Spread out by the key, so that no two files need agree. It stays a small integer for V8. */
const firstSiteOf = (key: string): number => 1 + parseInt(key.slice(0, 7), 16);

let isRewriting = false;

const { now } = Date;

/** Node's own stripper keeps every position. */
function withoutTypes(code: string): string {
  const { stripTypeScriptTypes } = Module as unknown as Record<string, (code: string) => string>;
  const emitWarning = Reflect.get(process, 'emitWarning');
  // It is marked experimental, and the program did not call it.
  process.emitWarning = () => {};
  try {
    return stripTypeScriptTypes!(code);
  } finally {
    process.emitWarning = emitWarning;
  }
}

function store(file: string, code: string): string {
  mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  const partial = `${file}.${process.pid}.${threadId}`;
  writeFileSync(partial, code);
  renameSync(partial, file);
  return file;
}

export interface Rewritten {
  code: string;
  /** The report reads it from here, to find the lines and the source map. */
  stored?: string;
}

/** Code that cannot be parsed comes back as it is, and the report says so. */
export function rewritten(name: string, source: string, hasTypes = false): Rewritten {
  // The parser itself is being loaded.
  if (isRewriting) return { code: source };
  // One loader may hand on what another has rewritten.
  const original = unmarked(source);
  const key = keyOf(name, original);
  const isFile = path.isAbsolute(name) || name.startsWith('file:');
  const [kept, temporary] = [path.join(CACHE, key), path.join(runFolder(), key)];
  const found = [kept, temporary].find((file) => existsSync(file));
  if (found) return { code: readFileSync(found, 'utf8'), stored: found };
  let code: string;
  const startedAt = now();
  try {
    isRewriting = true;
    code = rewrite(original, firstSiteOf(key), hasTypes ? withoutTypes(original) : original);
  } catch (error) {
    tellGap(`${name} could not be rewritten, and its elements were not watched: ${String(error)}`);
    return { code: source };
  } finally {
    isRewriting = false;
    lateness.ms += now() - startedAt;
  }
  // A string of code may hold secrets, and a home folder may be read-only.
  for (const file of isFile ? [kept, temporary] : [temporary]) {
    try {
      return { code, stored: store(file, code) };
    } catch {
      continue;
    }
  }
  return { code };
}

/** Rewrites a script that this thread is about to run. */
export function rewriteScript(name: string, source: string, format = '', lineOffset = 0): string {
  const { code, stored } = rewritten(name, source, format.includes('typescript'));
  if (stored) tell({ type: 'script', name, stored, lineOffset });
  return code;
}

/** For `eval` and `Function`. Programs try out syntax with these, so a failure is no gap. */
export function rewriteEval(source: string): string {
  try {
    isRewriting = true;
    return source.includes('[') ? rewrite(source, firstSiteOf(keyOf('', source))) : source;
  } catch {
    return source;
  } finally {
    isRewriting = false;
  }
}

export function pruneCache(): void {
  try {
    for (const file of readdirSync(CACHE).map((name) => path.join(CACHE, name))) {
      if (Date.now() - statSync(file).mtimeMs > KEPT_MS) rmSync(file);
    }
  } catch {
    // There is none, it is read-only, or another check is pruning it.
  }
}
