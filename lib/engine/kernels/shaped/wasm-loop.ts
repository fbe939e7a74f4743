// Runs loop.wat around a strategy's module, and leaves what comes after it to the JavaScript version.
import type { CounterSpec } from '../../../spec/spec.js';
import type { SharedMemory } from '../../../sync/index.js';
import { boundOf, type CounterKernel, type Kernel } from '../kernel.js';
import { moduleNamed } from '../wasm-modules.js';
import { forgetMutexes, wasmExports } from '../wasm.js';
import {
  closeCounters,
  courseOf,
  openCounters,
  shareCounters,
  totalOf,
  type Counters,
  type ShapedContext,
} from './counters.js';
import { ownWork } from './work.js';

type Globals = Record<string, WebAssembly.Global>;

interface ShapedInstance {
  operate: (count: number, workSteps: number) => void;
  globals: Globals;
}

interface WasmLoopState extends ShapedInstance {
  context: ShapedContext;
  jsStates: unknown[];
}

function instantiate(name: string, memory: SharedMemory): ShapedInstance {
  const missing = (): never => {
    throw new Error(`${name} can neither hold nor be read`);
  };
  const { exports } = new WebAssembly.Instance(moduleNamed('shaped/loop'), {
    host: { memory: memory as unknown as WebAssembly.Memory, work: ownWork() },
    strategy: {
      addHolding: missing,
      read: missing,
      ...wasmExports<WebAssembly.Exports>(name, memory),
    },
  });
  return { operate: exports.operate as ShapedInstance['operate'], globals: exports as Globals };
}

export function shapedWasmKernel(
  name: string,
  js: CounterKernel,
): Kernel<CounterSpec, WasmLoopState, Counters> {
  const work = ownWork();
  let loop: ShapedInstance | undefined;
  return {
    share: (allocate, spec) => shareCounters(js, allocate, spec),
    open(context) {
      const { first, spacing, picks, carried } = context.shared;
      loop ??= instantiate(name, first.memory);
      forgetMutexes();
      const values = {
        ...courseOf(context),
        first: first.byteOffset,
        spacing,
        picks: picks.byteOffset,
        carried: carried[context.thread]!.byteOffset,
        max: boundOf(context.params),
        hot: 0,
      };
      for (const [global, value] of Object.entries(values)) loop.globals[global]!.value = value;
      return { ...loop, context, jsStates: openCounters(js, context) };
    },
    run: ({ operate, context }, count) => operate(count, context.steps.work),
    apart: {
      work: ({ context: { steps } }) => void (steps.work > 0 && work(steps.work)),
      operate: ({ operate }, count) => operate(count, 0),
    },
    close: ({ context, jsStates, globals }) =>
      closeCounters(js, context, jsStates, globals.hot!.value as number),
    total: (counters, spec) => totalOf(js, counters, spec),
  };
}
