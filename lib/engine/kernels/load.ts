import type { RemoteKernel } from './remote.js';
import type { CounterKernel, Kernel } from './kernel.js';
import { shapedWasmKernel } from './shaped/wasm-loop.js';
import { wasmKernel } from './wasm.js';

/** Names a kernel in a way that can be sent to a thread. */
export interface KernelId {
  /** Its file under this folder, with no extension. */
  path: string;
  wasm?: 'with-js' | 'alone';
  /** The URL of a user's module, in place of a file of ours, and which of its variants. */
  module?: string;
  variant?: string;
  /** It is a counter, and runs inside a shaped loop. */
  isShaped?: boolean;
}

export const kernelKey = ({ path, wasm, module, variant, isShaped }: KernelId): string =>
  `${path} ${wasm} ${module} ${variant} ${isShaped}`;

/** The query makes a fresh copy of a file, so that each use has a JIT profile of its own. */
const importFor = <Module>(id: KernelId, path: string): Promise<Module> =>
  import(`./${path}.js?for=${encodeURIComponent(kernelKey(id))}`) as Promise<Module>;

async function importJs(id: KernelId): Promise<Kernel> {
  const { path, isShaped } = id;
  return ((await (isShaped ? importFor(id, path) : import(`./${path}.js`))) as { default: Kernel })
    .default;
}

async function importKernel(id: KernelId): Promise<Kernel> {
  const { path, wasm, module, variant, isShaped } = id;
  if (module !== undefined)
    return (await import('./module/kernel.js')).loadModuleKernel(module, variant);
  if (wasm === 'alone') return wasmKernel(path, undefined);
  const kernel = await importJs(id);
  if (!isShaped) return wasm ? wasmKernel(path, kernel) : kernel;
  if (wasm) return shapedWasmKernel(path, kernel as CounterKernel);
  const { shapedKernel } = await importFor<typeof import('./shaped/loop.js')>(id, 'shaped/loop');
  return shapedKernel(kernel as CounterKernel);
}

const kernels = new Map<string, Promise<Kernel>>();

export function loadKernel(id: KernelId): Promise<Kernel> {
  const key = kernelKey(id);
  if (!kernels.has(key)) kernels.set(key, importKernel(id));
  return kernels.get(key)!;
}

export const loadRemoteKernel = async ({ path }: KernelId): Promise<RemoteKernel> =>
  ((await import(`./${path}.js`)) as { default: RemoteKernel }).default;
