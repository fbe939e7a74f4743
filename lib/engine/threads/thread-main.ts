// The program of a pool thread: for each order, pin, run the kernel and report.
import { parentPort, threadId, workerData } from 'node:worker_threads';
import { watchWaits } from '../../sync/index.js';
import { loadKernel } from '../kernels/load.js';
import { timeWork } from '../kernels/shaped/work.js';
import { usePrecompiled } from '../kernels/wasm-modules.js';
import { now } from '../machine/clock.js';
import { loadLibc } from '../machine/libc.js';
import { openOffCoreWatch } from '../machine/off-core.js';
import { watchCollections } from './collections.js';
import { Control } from './control.js';
import { drive, serve, type Driven } from './drive.js';
import { LockWaitLog } from './lock-waits.js';
import {
  attach,
  type Order,
  type Report,
  type ThreadData,
  type ThreadMessage,
} from './messages.js';
import { StampLog } from './stamps.js';
import { Stopwatch } from './stopwatch.js';

const { memory, pin, modules } = workerData as ThreadData;
usePrecompiled(modules);
const libc = await loadLibc();
const offCore = openOffCoreWatch(libc);
const stampLog = offCore && new StampLog(offCore);
const send = (message: ThreadMessage): void => parentPort!.postMessage(message);

let pinnedTo: number | undefined;

function pinTo(cpu: number): boolean {
  // A change of cpuset undoes pinning, so the thread also checks where it is.
  if (pinnedTo !== cpu || libc?.currentCpu() !== cpu)
    pinnedTo = pin && libc?.pinTo(cpu) ? cpu : undefined;
  return pinnedTo !== undefined;
}

function since(read: (() => number) | undefined): () => number | null {
  const first = read?.() ?? 0;
  return () => (read ? read() - first : null);
}

function readProcessCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function carryOut(order: Order): Promise<Report> {
  const { thread, threads, params, steps, timesEvery } = order;
  const control = new Control({ memory, byteOffset: order.controlOffset }, threads);
  const lockWaits = new LockWaitLog();
  watchWaits({
    id: threadId,
    blocked(wait) {
      const time = now();
      control.setBlocked(thread, wait, time);
      lockWaits.blocked(wait.operation, time);
    },
    resumed() {
      control.setResumed(thread);
      lockWaits.resumed(now());
    },
  });
  const isPinned = pinTo(order.cpu);
  const kernel = await loadKernel(order.kernel);
  const cell = { memory, byteOffset: order.cellOffset };
  const state = kernel.open({
    thread,
    threads,
    cell,
    params,
    steps,
    shared: attach(order.shared, memory),
  });
  const collectedMs = order.kernel.module ? watchCollections() : undefined;
  const stopwatch = timesEvery ? new Stopwatch(kernel, timesEvery, thread) : undefined;
  control.start.wait();

  const log = order.isStamped && (order.serves || order.quota > 0) ? stampLog : undefined;
  const processCpuMsBefore = readProcessCpuMs();
  log?.begin(order.sleeps);
  const cpuMs = since(libc?.threadCpuMs);
  const startedAt = now();
  let driven: Driven = { ops: 0, windowOps: 0, carried: 0n };
  if (order.serves) serve(kernel, state, log);
  else if (order.quota > 0) driven = drive(stopwatch ?? kernel, state, order, control, log);
  const tally = kernel.close?.(state, driven.carried) ?? {};
  const endedAt = now();

  const { ops, windowOps } = driven;
  return {
    ops,
    windowOps,
    startedAt,
    endedAt,
    tally,
    lockWaits: lockWaits.waits,
    cpuMs: cpuMs(),
    ...(log?.end(now()) ?? { lostMs: offCore ? 0 : null, stamps: null }),
    processCpuMs: readProcessCpuMs() - processCpuMsBefore,
    cpu: isPinned ? libc!.currentCpu() : null,
    collectedMs: collectedMs?.() ?? 0,
    // These take time, so they come after every clock has been read.
    ...(stopwatch && { timings: stopwatch.end() }),
    ...(steps.work + steps.hold > 0 && {
      computedNs: { work: timeWork(steps.work), hold: timeWork(steps.hold) },
    }),
  };
}

async function carryOutEach(orders: Order[]): Promise<Report[]> {
  const reports: Report[] = [];
  for (const order of orders) reports.push(await carryOut(order));
  return reports;
}

parentPort!.on('message', (orders: Order[]) => {
  carryOutEach(orders).then(
    (reports) => send({ type: 'reports', reports }),
    (thrown: unknown) => {
      const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown));
      send({ type: 'error', name, message, stack });
    },
  );
});
send({ type: 'ready', canPin: pin && libc !== undefined });
