// The program of a pool thread: for each order, pin, run the kernel and report.
import { parentPort, workerData } from 'node:worker_threads';
import { watchWaits } from '../../../sync/index.js';
import { JobFailure } from '../../../result/failure.js';
import { timeWork } from '../../kernels/shaped/work.js';
import { usePrecompiled } from '../../kernels/wasm-modules.js';
import { now } from '../../machine/clock.js';
import { loadLibc } from '../../machine/libc.js';
import { openOffCoreWatch } from '../../machine/off-core.js';
import { watchCollections } from './collections.js';
import { Control } from '../control.js';
import { LockWaitLog } from '../records/lock-waits.js';
import {
  HANG_UP,
  type Order,
  type ThreadReport,
  type ThreadData,
  type ThreadMessage,
} from '../messages.js';
import { hangUp, openDuty } from './duties.js';
import { CheckpointLog } from '../records/checkpoints.js';

const { memory, pin, modules } = workerData as ThreadData;
usePrecompiled(modules);
const libc = await loadLibc();
const offCore = openOffCoreWatch(libc);
const checkpointLog = offCore && new CheckpointLog(offCore);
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

async function carryOut(order: Order): Promise<ThreadReport> {
  const { thread, threads, steps } = order;
  const control = new Control({ memory, byteOffset: order.controlOffset }, threads);
  const lockWaits = new LockWaitLog();
  watchWaits({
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
  const duty = await openDuty(order, { memory, byteOffset: order.cellOffset }, control);
  const collectedMs = duty.makesGarbage ? watchCollections() : undefined;
  control.start.wait();

  const log = order.hasCheckpoints && duty.isBusy ? checkpointLog : undefined;
  const processCpuMsBefore = readProcessCpuMs();
  log?.begin(order.sleeps);
  const cpuMs = since(libc?.threadCpuMs);
  const startedAt = now();
  const done = await duty.run(log);
  const endedAt = now();

  const report: ThreadReport = {
    ...done,
    startedAt,
    endedAt,
    lockWaits: lockWaits.waits,
    cpuMs: cpuMs(),
    ...(log?.end(now()) ?? { lostMs: offCore ? 0 : null, checkpoints: null }),
    processCpuMs: readProcessCpuMs() - processCpuMsBefore,
    cpu: isPinned ? libc!.currentCpu() : null,
    collectedMs: collectedMs?.() ?? 0,
    // This takes time, so it comes after every clock has been read.
    ...(steps.work + steps.hold > 0 && {
      computedNs: { work: timeWork(steps.work), hold: timeWork(steps.hold) },
    }),
  };
  return duty.complete(report);
}

async function carryOutEach(orders: Order[]): Promise<ThreadReport[]> {
  const reports: ThreadReport[] = [];
  for (const order of orders) reports.push(await carryOut(order));
  return reports;
}

parentPort!.on('message', (orders: Order[] | typeof HANG_UP) => {
  if (orders === HANG_UP) return hangUp();
  carryOutEach(orders).then(
    (reports) => send({ type: 'reports', reports }),
    (thrown: unknown) => {
      const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown));
      const detail = thrown instanceof JobFailure ? thrown.detail : undefined;
      send({ type: 'error', name, message, stack, detail });
    },
  );
});
send({ type: 'ready', canPin: pin && libc !== undefined });
