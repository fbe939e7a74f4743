import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

export type WasmModules = Record<string, WebAssembly.Module>;

const compile = (name: string): WebAssembly.Module =>
  new WebAssembly.Module(readFileSync(new URL(`${name}.wasm`, import.meta.url)));

/**
 * On x64, V8's optimising compiler turns an atomic add into a load and a compare-and-swap loop,
 * which Intel cores run at half the speed. Its baseline compiler emits one `lock xadd`.
 */
const UNOPTIMISED = process.arch === 'x64' ? ['counter/atomic', 'sum/atomic'] : [];

/** Work is calibrated, so it must not get quicker later. */
const OPTIMISED_AT_ONCE = ['shaped/work'];

const TIERING_FLAGS = ['wasm-dynamic-tiering', 'wasm-tier-up', 'wasm-lazy-compilation'];

function compileWithout(flags: string[], names: string[]): WasmModules {
  for (const flag of flags) setFlagsFromString(`--no-${flag}`);
  try {
    return Object.fromEntries(names.map((name) => [name, compile(name)]));
  } finally {
    for (const flag of flags) setFlagsFromString(`--${flag}`);
  }
}

let precompiled: WasmModules | undefined;

/** The flags are the whole process's, so the main thread calls this before any kernel can be compiled. */
export function precompile(): WasmModules {
  return (precompiled ??= {
    ...compileWithout(TIERING_FLAGS, UNOPTIMISED),
    ...compileWithout([...TIERING_FLAGS, 'liftoff'], OPTIMISED_AT_ONCE),
  });
}

/** On a pool thread: takes what the main thread compiled. */
export function usePrecompiled(modules: WasmModules): void {
  precompiled = modules;
}

export const moduleNamed = (name: string): WebAssembly.Module =>
  precompiled?.[name] ?? compile(name);
