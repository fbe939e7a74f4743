import type { LoadFnOutput, LoadHook } from 'node:module';
import { rewriteScript } from './cache.js';

/** CommonJS with no source here goes on to `_compile`. */
export function rewriteLoaded(url: string, loaded: LoadFnOutput): LoadFnOutput {
  const { format, source } = loaded;
  if (!source || !/^(module|commonjs)/.test(format ?? '')) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  return { ...loaded, source: rewriteScript(url, text, format!) };
}

/** For a Node without `registerHooks`, which runs it on a thread of its own. */
const onLoaderThread: LoadHook = async (url, context, next) =>
  rewriteLoaded(url, await next(url, context));

export { onLoaderThread as load };
