// Rewrites modules as they load, after any loader of the program's own has compiled them.
import Module, { type LoadFnOutput } from 'node:module';
import { tellGapIfSharing } from '../journal.js';
import { rewriteScript } from '../rewrite/cache.js';
import { rewriteLoaded } from '../rewrite/load-hook.js';
import { rewriteOnRead, tellHiddenImports } from './old-loader.js';
import { wrapFunction, type Native } from './wrap.js';

type RegisterHooks = (hooks: { load: typeof load }) => { deregister: () => void };

const registerHooks = Reflect.get(Module, 'registerHooks') as RegisterHooks | undefined;

const load = (url: string, context: unknown, next: Native): LoadFnOutput =>
  rewriteLoaded(url, next(url, context) as LoadFnOutput);

/** The hook that was registered last gets the last word. */
function rewriteByHook(register: RegisterHooks): void {
  let hooks = register({ load });
  wrapFunction(Module, 'registerHooks', (native) => (...args: unknown[]) => {
    const theirs: unknown = native(...args);
    hooks.deregister();
    hooks = register({ load });
    return theirs;
  });
}

export function rewriteOnLoad(): void {
  wrapFunction(
    Module.prototype,
    '_compile',
    (native) =>
      function (this: Module, source: string, file: string, format?: string, ...rest: unknown[]) {
        if (file.endsWith(']-wrapper')) return native.call(this, source, file);
        const code = rewriteScript(file, source, format);
        const result: unknown = Reflect.apply(native, this, [code, file, format, ...rest]);
        if (!registerHooks) tellHiddenImports(file, source, this.exports);
        return result;
      },
  );
  if (registerHooks) rewriteByHook(registerHooks);
  else rewriteOnRead();
  if (process.execArgv.some((flag) => /^(-[ep]|-pe|--eval|--print)(=|$)/.test(flag))) {
    tellGapIfSharing(
      'Code given to node by --eval or --print cannot be rewritten. Put it in a file.',
    );
  }
}
