import type { CustomCounter } from '../custom-counter.js';
import type { RemoteKernel } from './remote.js';
import type { Kernel } from './kernel.js';
import { shapedWasmKernel } from './shaped/wasm-loop.js';
import { wasmKernel } from './wasm.js';

/** Names a kernel in a way that can be sent to a thread. */
export interface KernelId {
  /** Its file under this folder, with no extension. */
  path: string;
  wasm?: 'with-js' | 'alone';
  /** The URL of a custom counter, in place of a file of ours. */
  module?: string;
  /** It is a counter, and runs inside a shaped loop. */
  isShaped?: boolean;
}

export const kernelKey = ({ path, wasm, module, isShaped }: KernelId): string =>
  `${path} ${wasm} ${module} ${isShaped}`;

/** The query makes a fresh copy of a file, so that each use has a JIT profile of its own. */
const importFor = <Module>(id: KernelId, path: string): Promise<Module> =>
  import(`./${path}.js?for=${encodeURIComponent(kernelKey(id))}`) as Promise<Module>;

async function importJs(id: KernelId): Promise<Kernel> {
  const { path, module, isShaped } = id;
  if (module !== undefined) {
    const { customKernel } = await importFor<typeof import('./custom.js')>(id, 'custom');
    return customKernel(((await import(module)) as { default: CustomCounter }).default);
  }
  return ((await (isShaped ? importFor(id, path) : import(`./${path}.js`))) as { default: Kernel })
    .default;
}

async function importKernel(id: KernelId): Promise<Kernel> {
  const { path, wasm, isShaped } = id;
  if (wasm === 'alone') return wasmKernel(path, undefined);
  const kernel = await importJs(id);
  if (!isShaped) return wasm ? wasmKernel(path, kernel) : kernel;
  if (wasm) return shapedWasmKernel(path, kernel);
  const { shapedKernel } = await importFor<typeof import('./shaped/loop.js')>(id, 'shaped/loop');
  return shapedKernel(kernel);
}

const kernels = new Map<string, Promise<Kernel>>();

export function loadKernel(id: KernelId): Promise<Kernel> {
  const key = kernelKey(id);
  if (!kernels.has(key)) kernels.set(key, importKernel(id));
  return kernels.get(key)!;
}

export const loadRemoteKernel = async ({ path }: KernelId): Promise<RemoteKernel> =>
  ((await import(`./${path}.js`)) as { default: RemoteKernel }).default;
