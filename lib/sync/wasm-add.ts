import type { SharedMemory } from './memory.js';

export type WasmAdd = (address: number, delta: number) => void;

const sized = (bytes: number[]): number[] => [bytes.length, ...bytes];
const text = (name: string): number[] => sized([...name].map((letter) => letter.charCodeAt(0)));
const section = (id: number, onlyEntry: number[]): number[] => [id, ...sized([1, ...onlyEntry])];

/**
 * `Atomics.add` on 64 bits makes a bigint on every call. This module does the same add with none.
 * It is spelt out here so that the library needs no file and no build step.
 */
// prettier-ignore
const MODULE = [
  0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
  ...section(1, [0x60, 2, 0x7f, 0x7c, 0]),          // type: (i32, f64) → nothing
  ...section(2, [...text('js'), ...text('memory'),  // import: shared memory of 1 to 65,536 pages
    0x02, 0x03, 1, 0x80, 0x80, 0x04]),
  ...section(3, [0]),                               // one function of that type
  ...section(7, [...text('add'), 0x00, 0]),         // exported as "add"
  ...section(10, sized([0,
    0x20, 0,                                        // local.get $address
    0x20, 1, 0xb0,                                  // i64.trunc_f64_s (local.get $delta)
    0xfe, 0x1f, 3, 0,                               // i64.atomic.rmw.add
    0x1a, 0x0b])),                                  // drop, end
];

let compiled: WebAssembly.Module | undefined;
const byMemory = new WeakMap<SharedMemory, WasmAdd>();

export function wasmAddFor(memory: SharedMemory): WasmAdd {
  let add = byMemory.get(memory);
  if (!add) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(MODULE));
    const imports = { js: { memory: memory as unknown as WebAssembly.Memory } };
    add = new WebAssembly.Instance(compiled, imports).exports.add as WasmAdd;
    byMemory.set(memory, add);
  }
  return add;
}
