// ES modules on a Node without `registerHooks`: before 22.15. Its `register` starts a thread for each
// of the program's, which would change their `threadId`s. So the loader's read of a file is wrapped.
import fs from 'node:fs';
import Module from 'node:module';
import { isModuleNamespaceObject } from 'node:util/types';
import { tellGapIfSharing } from '../journal.js';
import { isCalledByNode } from '../observe/stack.js';
import { rewriteScript } from '../rewrite/cache.js';
import { wrapFunction } from './wrap.js';

const register = Reflect.get(Module, 'register');
let registrations = 0;

/** The hook that was registered last gets the last word. */
function hookLast(): void {
  register(`../rewrite/load-hook.js?${++registrations}`, import.meta.url);
}

export function rewriteOnRead(): void {
  wrapFunction(fs.promises, 'readFile', (native) => (...args: unknown[]) => {
    const [url] = args;
    const reading = native(...args) as Promise<Buffer>;
    if (!(url instanceof URL) || /\.(json|wasm)$/.test(url.pathname) || !isCalledByNode())
      return reading;
    return reading.then((source) => Buffer.from(rewriteScript(url.href, source.toString())));
  });
  // A program that has loaders of its own has that thread anyway, and its files are read there.
  const loaded = Reflect.get(process, 'moduleLoadList') as string[];
  if (loaded.includes('NativeModule internal/modules/esm/hooks')) hookLast();
  wrapFunction(
    Module,
    'register',
    (native) =>
      (...args: unknown[]) => (native(...args), hookLast()),
  );
}

/** An `import` of a file, and not of Node's modules or our library. */
const IMPORTS_A_FILE = /^(?:import|export)\b[^;]*?\bfrom\s*['"](?!node:|counterlab)/m;
const OUR_LIBRARY = /[\\/]dist[\\/](?:lib[\\/])?(?:sync|metrics|stacks)[\\/]index\.js$/;

/** For a module that `require` has loaded. */
export function tellHiddenImports(file: string, source: string, exports: unknown): void {
  if (isModuleNamespaceObject(exports) && IMPORTS_A_FILE.test(source) && !OUR_LIBRARY.test(file)) {
    tellGapIfSharing(
      `${file} is an ES module that was loaded by require(), so what it imports was not rewritten. Node 22.15 or later can do that.`,
    );
  }
}
