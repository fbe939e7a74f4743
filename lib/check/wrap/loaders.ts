// Rewrites modules as they load, after any loader of the program's own has compiled them.
import Module, { type LoadFnOutput } from 'node:module';
import { tellGap } from '../journal.js';
import { rewriteScript } from '../rewrite/cache.js';
import { rewriteLoaded } from '../rewrite/load-hook.js';
import { rewriteOnRead, tellHiddenImports } from './old-loader.js';
import { wrap, type Native } from './wrap.js';

type RegisterHooks = (hooks: { load: Native }) => { deregister: () => void };

const registerHooks = Reflect.get(Module, 'registerHooks') as RegisterHooks | undefined;

const load = (url: string, context: unknown, next: Native): LoadFnOutput =>
  rewriteLoaded(url, next(url, context) as LoadFnOutput);

/** The hook that was registered last gets the last word. */
function rewriteByHook(register: RegisterHooks): void {
  let hooks = register({ load });
  wrap(Module, 'registerHooks', (native) => (...args: unknown[]) => {
    const theirs: unknown = native(...args);
    hooks.deregister();
    hooks = register({ load });
    return theirs;
  });
}

export function rewriteOnLoad(): void {
  wrap(
    Module.prototype,
    '_compile',
    (native) =>
      function (this: Module, source: string, file: string, format?: string, ...rest: unknown[]) {
        if (file.endsWith(']-wrapper'))
          return Reflect.apply(native, this, [source, file]) as unknown;
        const code = rewriteScript(file, source, format);
        const result: unknown = Reflect.apply(native, this, [code, file, format, ...rest]);
        if (!registerHooks) tellHiddenImports(file, source, this.exports);
        return result;
      },
  );
  if (registerHooks) rewriteByHook(registerHooks);
  else rewriteOnRead();
  if (process.execArgv.some((flag) => /^(-[ep]|-pe|--eval|--print)(=|$)/.test(flag))) {
    tellGap('Code given to node by --eval or --print cannot be rewritten. Put it in a file.', true);
  }
}
