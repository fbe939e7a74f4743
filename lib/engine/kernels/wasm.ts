import { threadId } from 'node:worker_threads';
import type { CounterSpec, SumSpec } from '../../spec/spec.js';
import { Mutex, type SharedMemory } from '../../sync/index.js';
import { boundOf, type Kernel } from './kernel.js';
import { ownWork } from './shaped/work.js';
import { moduleNamed } from './wasm-modules.js';

const instances = new Map<string, WebAssembly.Exports>();

/** The locks of the present run. Each keeps how far it has backed off. */
const mutexes = new Map<number, Mutex>();

export const forgetMutexes = (): void => mutexes.clear();

/** A thread has one memory for life, so it needs one instance of each module. */
export function wasmExports<Exports>(name: string, memory: SharedMemory): Exports {
  if (!instances.has(name)) {
    const mutexAt = (byteOffset: number): Mutex => {
      if (!mutexes.has(byteOffset)) mutexes.set(byteOffset, new Mutex({ memory, byteOffset }));
      return mutexes.get(byteOffset)!;
    };
    const words = new Int32Array(memory.buffer);
    const host = {
      memory: memory as unknown as WebAssembly.Memory,
      holder: threadId,
      work: ownWork(),
      // Waiting is the slow part in any language, so Wasm locks wait as the library's do.
      lockContended: (byteOffset: number) => mutexAt(byteOffset).lock(),
      unlockContended: (byteOffset: number) => mutexAt(byteOffset).unlock(),
      // With Wasm's own wait and notify, Node 20 now and then loses a wake-up.
      wait: (byteOffset: number, seen: number) => Atomics.wait(words, byteOffset / 4, seen),
      notify: (byteOffset: number) => Atomics.notify(words, byteOffset / 4, 1),
    };
    instances.set(name, new WebAssembly.Instance(moduleNamed(name), { host }).exports);
  }
  return instances.get(name) as Exports;
}

/** `operand` is a counter's bound, or a sum's first number. */
type WasmLoop = (cell: number, count: number, operand: bigint) => bigint | number | undefined;

interface WasmState {
  loop: WasmLoop;
  cell: number;
  bound: bigint | undefined;
  jsState: unknown;
}

/** Runs the loop in `<name>.wat`, and leaves what comes after it to the JavaScript version. */
export function wasmKernel(
  name: string,
  js: Kernel | undefined,
): Kernel<CounterSpec | SumSpec, WasmState> {
  return {
    open(context) {
      forgetMutexes();
      return {
        loop: wasmExports<{ run: WasmLoop }>(name, context.cell.memory).run,
        cell: context.cell.byteOffset,
        bound: context.params.kind === 'counter' ? boundOf(context.params) : undefined,
        jsState: js?.open(context),
      };
    },
    run: ({ loop, cell, bound }, count, from) => loop(cell, count, bound ?? BigInt(from)),
    close: ({ jsState }, carried) => (js?.close ? js.close(jsState, carried) : { sum: carried }),
  };
}
