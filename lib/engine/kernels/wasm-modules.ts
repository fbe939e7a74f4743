import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

export type WasmModules = Record<string, WebAssembly.Module>;

export const compile = (name: string): WebAssembly.Module =>
  new WebAssembly.Module(readFileSync(new URL(`${name}.wasm`, import.meta.url)));

/**
 * On x64, V8's optimising compiler turns an atomic add into a load and a compare-and-swap loop,
 * which Intel cores run at half the speed. Its baseline compiler emits `lock xadd`, as C does.
 */
const UNOPTIMISED = process.arch === 'x64' ? ['counter/atomic', 'sum/atomic'] : [];

const TIERING_FLAGS = ['wasm-dynamic-tiering', 'wasm-tier-up', 'wasm-lazy-compilation'];

let precompiled: WasmModules | undefined;

/** The flags are the whole process's, so the main thread calls this before any kernel can be compiled. */
export function precompile(): WasmModules {
  if (precompiled) return precompiled;
  for (const flag of TIERING_FLAGS) setFlagsFromString(`--no-${flag}`);
  try {
    return (precompiled = Object.fromEntries(UNOPTIMISED.map((name) => [name, compile(name)])));
  } finally {
    for (const flag of TIERING_FLAGS) setFlagsFromString(`--${flag}`);
  }
}
