import { int32At, kernelFor } from '../kernel.js';
import { wasmExports } from '../wasm.js';

interface PingPong {
  run(cell: number, count: number): void;
  serve(cell: number, count: number): number;
}

const STOP = 2;

export default kernelFor<unknown>()({
  open: ({ cell }) => ({ cell, wasm: wasmExports<PingPong>('latency/ping-pong', cell.memory) }),
  run: ({ cell, wasm }, count) => wasm.run(cell.byteOffset, count),
  serve: ({ cell, wasm }, count) => wasm.serve(cell.byteOffset, count) === 1,
  close: ({ cell }) => void Atomics.store(int32At(cell), 0, STOP),
});
