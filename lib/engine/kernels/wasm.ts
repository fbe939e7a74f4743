import type { CounterSpec, SumSpec } from '../../jobs/spec.js';
import { Mutex, type SharedMemory } from '../../sync/index.js';
import { thisThread } from '../../sync/threads/this-thread.js';
import { boundOf, type Kernel } from './kernel.js';
import { compile, type WasmModules } from './wasm-modules.js';

const instances = new Map<string, WebAssembly.Exports>();
let precompiled: WasmModules = {};

export function usePrecompiled(modules: WasmModules): void {
  precompiled = modules;
}

/** A thread has one memory for life, so it needs one instance of each module. */
export function wasmExports<Exports>(name: string, memory: SharedMemory): Exports {
  if (!instances.has(name)) {
    let last: Mutex | undefined;
    const mutexAt = (byteOffset: number): Mutex =>
      last?.handle.byteOffset === byteOffset ? last : (last = new Mutex({ memory, byteOffset }));
    const host = {
      memory: memory as unknown as WebAssembly.Memory,
      holder: thisThread.badge,
      // Waiting is the slow part in any language, so Wasm locks wait as the library's do.
      lockContended: (byteOffset: number) => mutexAt(byteOffset).lock(),
      unlockContended: (byteOffset: number) => mutexAt(byteOffset).unlock(),
    };
    const module = precompiled[name] ?? compile(name);
    instances.set(name, new WebAssembly.Instance(module, { host }).exports);
  }
  return instances.get(name) as Exports;
}

/** `operand` is a counter's bound, or a sum's first number. */
type WasmLoop = (cell: number, count: number, operand: bigint) => bigint | undefined;

interface WasmState {
  loop: WasmLoop;
  cell: number;
  bound: bigint | undefined;
  twinState: unknown;
}

/** Runs the loop in `<name>.wat`, and leaves what comes after it to the JavaScript twin. */
export function wasmKernel(
  name: string,
  twin: Kernel | undefined,
): Kernel<CounterSpec | SumSpec, WasmState> {
  return {
    open: (seat) => ({
      loop: wasmExports<{ run: WasmLoop }>(name, seat.cell.memory).run,
      cell: seat.cell.byteOffset,
      bound: seat.params.kind === 'counter' ? boundOf(seat.params) : undefined,
      twinState: twin?.open(seat),
    }),
    run: ({ loop, cell, bound }, count, from) => loop(cell, count, bound ?? BigInt(from)),
    close: ({ twinState }, carried) =>
      twin?.close ? twin.close(twinState, carried) : { sum: carried },
  };
}
