import type { SharedMemory } from './memory.js';
import { unchecked } from './unchecked.js';

/** Atomic operations on byte addresses. V8 calls these more cheaply than it does `Atomics`. */
export interface WasmAtomics {
  load: (address: number) => number;
  swap: (address: number, value: number) => number;
  compareExchange: (address: number, expected: number, value: number) => number;
  /** Stores `value` if this word is 0 and the next is 0 or 1, and only then returns 0. */
  claimIfClear: (address: number, value: number) => number;
  /** Stores the two halves if this 64-bit word is 0. Returns the low half of what it held. */
  claimLong: (address: number, low: number, high: number) => number;
  /** With no bigint made, which is most of what a 64-bit `Atomics.add` costs. */
  addInt64: (address: number, delta: number) => void;
  loadFloat: (address: number) => number;
  storeFloat: (address: number, value: number) => void;
  addFloat: (address: number, delta: number) => void;
}

const [I32, I64, F64] = [0x7f, 0x7e, 0x7c];
const get = (local: number): number[] => [0x20, local];
const constant = (small: number): number[] => [0x41, small];
const long = (small: number): number[] => [0x42, small];
const atomic = (opcode: number, bytes: number): number[] => [0xfe, opcode, Math.log2(bytes), 0];
const [LOAD_32, SWAP_32, COMPARE_32] = [atomic(0x10, 4), atomic(0x41, 4), atomic(0x48, 4)];
const [LOAD_64, STORE_64] = [atomic(0x11, 8), atomic(0x18, 8)];
const [ADD_64, COMPARE_64] = [atomic(0x1f, 8), atomic(0x49, 8)];
const [TRUNCATE, TO_BITS, FROM_BITS, FLOAT_ADD, DIFFER_64] = [0xb0, 0xbd, 0xbf, 0xa0, 0x52];
const [LOOP, REPEAT_IF, TEE, DROP, END] = [[0x03, 0x40], [0x0d, 0], 0x22, 0x1a, 0x0b];
const [IF_FOR_I32, ELSE, ABOVE, LOAD_NEXT_32] = [[0x04, I32], 0x05, 0x4b, [0x28, 2, 4]];
const [WIDEN, NARROW, SHIFT_64, OR_64] = [0xad, 0xa7, 0x86, 0x84];

type Code = (number | number[])[];

/** Spelt out here so that the library needs no file and no build step. */
// prettier-ignore
const FUNCTIONS: Record<keyof WasmAtomics, [takes: number[], gives: number[], code: Code]> = {
  load: [[I32], [I32], [get(0), LOAD_32]],
  swap: [[I32, I32], [I32], [get(0), get(1), SWAP_32]],
  compareExchange: [[I32, I32, I32], [I32], [get(0), get(1), get(2), COMPARE_32]],
  claimIfClear: [[I32, I32], [I32], [
    get(0), LOAD_NEXT_32, constant(1), ABOVE, IF_FOR_I32, constant(1),
    ELSE, get(0), constant(0), get(1), COMPARE_32, END,
  ]],
  claimLong: [[I32, I32, I32], [I32], [
    get(0), long(0), get(1), WIDEN, get(2), WIDEN, long(32), SHIFT_64, OR_64, COMPARE_64, NARROW,
  ]],
  addInt64: [[I32, F64], [], [get(0), get(1), TRUNCATE, ADD_64, DROP]],
  loadFloat: [[I32], [F64], [get(0), LOAD_64, FROM_BITS]],
  storeFloat: [[I32, F64], [], [get(0), get(1), TO_BITS, STORE_64]],
  addFloat: [[I32, F64], [], [
    LOOP,
    get(0), get(0), LOAD_64, TEE, 2,               // the address, and the bits that it holds
    get(2), FROM_BITS, get(1), FLOAT_ADD, TO_BITS, // the bits of the sum
    COMPARE_64, get(2), DIFFER_64, REPEAT_IF,
    END,
  ]],
};

const size = (count: number): number[] =>
  count < 0x80 ? [count] : [(count & 0x7f) | 0x80, ...size(count >> 7)];
const sized = (bytes: number[]): number[] => [...size(bytes.length), ...bytes];
const text = (name: string): number[] => sized([...name].map((letter) => letter.charCodeAt(0)));
const section = (id: number, entries: number[][]): number[] => [
  id,
  ...sized([entries.length, ...entries.flat()]),
];

// prettier-ignore
function assemble(): WebAssembly.Module {
  const [names, functions] = [Object.keys(FUNCTIONS), Object.values(FUNCTIONS)];
  const sharedMemoryOfAnySize = [0x02, 0x03, 1, ...size(65_536)];
  const oneLocal = [1, 1, I64];
  return new WebAssembly.Module(Uint8Array.from([
    0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
    ...section(1, functions.map(([takes, gives]) => [0x60, ...sized(takes), ...sized(gives)])),
    ...section(2, [[...text('js'), ...text('memory'), ...sharedMemoryOfAnySize]]),
    ...section(3, functions.map((_, index) => [index])),
    ...section(7, names.map((name, index) => [...text(name), 0x00, index])),
    ...section(10, functions.map(([, , code]) => sized([...oneLocal, ...code.flat(), END]))),
  ]));
}

let compiled: WebAssembly.Module | undefined;
const byMemory = new WeakMap<SharedMemory, WasmAtomics>();

export function wasmAtomicsFor(memory: SharedMemory): WasmAtomics {
  let atomics = byMemory.get(memory);
  if (!atomics) {
    compiled ??= unchecked(assemble());
    const imports = { js: { memory: memory as unknown as WebAssembly.Memory } };
    atomics = new WebAssembly.Instance(compiled, imports).exports as unknown as WasmAtomics;
    byMemory.set(memory, atomics);
  }
  return atomics;
}
