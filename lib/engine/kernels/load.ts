import type { CustomCounter } from '../custom-counter.js';
import type { Kernel } from './kernel.js';
import { wasmKernel } from './wasm.js';

/** Names a kernel in a way that can be sent to a thread. */
export interface KernelId {
  /** Its file under this folder, with no extension. */
  path: string;
  wasm?: 'with-twin' | 'alone';
  /** The URL of a custom counter, in place of a file of ours. */
  module?: string;
}

export const kernelKey = ({ path, wasm, module }: KernelId): string => `${path} ${wasm} ${module}`;

async function importKernel({ path, wasm, module }: KernelId): Promise<Kernel> {
  if (module !== undefined) {
    // The query makes a fresh copy of the loop, so each counter gets a JIT profile of its own.
    const copy = `./custom.js?for=${encodeURIComponent(module)}`;
    const { customKernel } = (await import(copy)) as typeof import('./custom.js');
    return customKernel(((await import(module)) as { default: CustomCounter }).default);
  }
  if (wasm === 'alone') return wasmKernel(path, undefined);
  const kernel = ((await import(`./${path}.js`)) as { default: Kernel }).default;
  return wasm ? wasmKernel(path, kernel) : kernel;
}

const kernels = new Map<string, Promise<Kernel>>();

export function loadKernel(id: KernelId): Promise<Kernel> {
  const key = kernelKey(id);
  if (!kernels.has(key)) kernels.set(key, importKernel(id));
  return kernels.get(key)!;
}
