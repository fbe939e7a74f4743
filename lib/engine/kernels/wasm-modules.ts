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

const TIERING = ['wasm-dynamic-tiering', 'wasm-tier-up', 'wasm-lazy-compilation'];

/**
 * For each V8 that has been tried, the flags without which it optimises at once. All are on by
 * default there. A wrong mix of flags aborts the process, so any other V8 is given none.
 */
const BASELINE_FLAGS: Partial<Record<string, string[]>> = {
  '11.3': ['liftoff'], // Node 20
  '12.4': ['liftoff'], // Node 22
  '13.6': ['liftoff'], // Node 24
  // Deoptimisation needs the baseline compiler's feedback.
  '14.1': ['liftoff', 'wasm-deopt'], // Node 25
  '14.6': ['liftoff', 'wasm-deopt'], // Node 26
};

const baselineFlags = BASELINE_FLAGS[process.versions.v8.split('.', 2).join('.')];

/** Whether this V8 may optimise a module that should be left alone. */
export const isUntuned = (name: string): boolean => !baselineFlags && UNOPTIMISED.includes(name);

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
  if (!baselineFlags) return {};
  return (precompiled ??= {
    ...compileWithout(TIERING, UNOPTIMISED),
    ...compileWithout([...TIERING, ...baselineFlags], OPTIMISED_AT_ONCE),
  });
}

/** On a pool thread: takes what the main thread compiled. */
export function usePrecompiled(modules: WasmModules): void {
  precompiled = modules;
}

export const moduleNamed = (name: string): WebAssembly.Module =>
  precompiled?.[name] ?? compile(name);
