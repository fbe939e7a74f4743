// Code that test runners and bundlers run through `vm`.
import vm from 'node:vm';
import { rewriteScript } from '../rewrite/cache.js';
import { wrapRealm } from './realm.js';
import { wrapArguments, wrapConstructor } from './wrap.js';

interface ScriptOptions {
  filename?: string;
  identifier?: string;
  lineOffset?: number;
  context?: vm.Context;
  parsingContext?: vm.Context;
}

const prepared = new WeakSet<vm.Context>();

function prepare(context: unknown): void {
  if (typeof context !== 'object' || !context || !vm.isContext(context) || prepared.has(context))
    return;
  prepared.add(context);
  wrapRealm(context);
}

/** For a function whose first argument is code, with its options at `at`. */
const withCodeRewritten =
  (at: number) =>
  ([code, ...rest]: unknown[]): unknown[] => {
    if (typeof code !== 'string') return [code, ...rest];
    const given = rest[at - 1] as ScriptOptions | string | undefined;
    const options = typeof given === 'string' ? { filename: given } : (given ?? {});
    prepare(options.context ?? options.parsingContext);
    const name = options.filename ?? options.identifier ?? 'evalmachine.<anonymous>';
    return [rewriteScript(name, code, '', options.lineOffset), ...rest];
  };

export function rewriteScripts(): void {
  wrapArguments(vm, 'runInThisContext', withCodeRewritten(1));
  for (const name of ['runInContext', 'runInNewContext', 'compileFunction']) {
    wrapArguments(vm, name, withCodeRewritten(2));
  }
  for (const name of ['Script', 'SourceTextModule']) {
    wrapConstructor(vm, name, (args, make) => make(withCodeRewritten(1)(args)));
  }
  wrapArguments(vm.Script.prototype, 'runInContext', (args) => (prepare(args[0]), args));
}
