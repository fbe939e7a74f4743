// Runs loop.wat around a strategy's module, and leaves what comes after it to the JavaScript twin.
import type { CounterSpec } from '../../../jobs/spec/spec.js';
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
  type ShapedSeat,
} from './counters.js';
import { ownWork } from './work.js';

type Globals = Record<string, WebAssembly.Global>;

interface ShapedInstance {
  operate: (count: number, workSteps: number) => void;
  globals: Globals;
}

interface WasmLoopState extends ShapedInstance {
  seat: ShapedSeat;
  twins: unknown[];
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
  twin: CounterKernel,
): Kernel<CounterSpec, WasmLoopState, Counters> {
  const work = ownWork();
  let loop: ShapedInstance | undefined;
  return {
    share: (allocate, spec) => shareCounters(twin, allocate, spec),
    open(seat) {
      const { first, spacing, picks, carried } = seat.shared;
      loop ??= instantiate(name, first.memory);
      forgetMutexes();
      const values = {
        ...courseOf(seat),
        first: first.byteOffset,
        spacing,
        picks: picks.byteOffset,
        carried: carried[seat.thread]!.byteOffset,
        max: boundOf(seat.params),
        hot: 0,
      };
      for (const [global, value] of Object.entries(values)) loop.globals[global]!.value = value;
      return { ...loop, seat, twins: openCounters(twin, seat) };
    },
    run: ({ operate, seat }, count) => operate(count, seat.steps.work),
    apart: {
      work: ({ seat: { steps } }) => void (steps.work > 0 && work(steps.work)),
      operate: ({ operate }, count) => operate(count, 0),
    },
    close: ({ seat, twins, globals }) =>
      closeCounters(twin, seat, twins, globals.hot!.value as number),
    total: (counters, spec) => totalOf(twin, counters, spec),
  };
}
