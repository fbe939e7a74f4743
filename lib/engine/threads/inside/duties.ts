// A thread's duty in a run, made ready before the clock starts: a loop, or clients that ask.
import type { WorkloadSpec } from '../../../spec/spec.js';
import { strategyOf } from '../../../spec/strategies.js';
import type { Place } from '../../../sync/index.js';
import type { RemoteKernel } from '../../kernels/remote.js';
import { loadRemoteKernel, loadKernel } from '../../kernels/load.js';
import { now } from '../../machine/clock.js';
import { AnswerLog } from '../records/answer-log.js';
import { ClientDriver } from './client-driver.js';
import type { Control } from '../control.js';
import { drive, serve, SHORT_BATCH_MS } from './drive.js';
import { attach, type Order, type ThreadReport } from '../messages.js';
import { Odometer } from '../records/odometer.js';
import type { CheckpointLog } from '../records/checkpoints.js';
import { Stopwatch } from '../records/stopwatch.js';

type Done = Pick<ThreadReport, 'ops' | 'windowOps' | 'tally' | 'stalledMs'>;

export interface Duty {
  isBusy: boolean;
  makesGarbage: boolean;
  run(log: CheckpointLog | undefined): Promise<Done>;
  /** Adds what takes time to put together, and so waits until every clock has been read. */
  complete(report: ThreadReport): ThreadReport;
}

const NOTHING: Done = { ops: 0, windowOps: 0, tally: {} };

async function openLoop(order: Order, cell: Place, control: Control): Promise<Duty> {
  const { thread, threads, params, steps, timesEvery } = order;
  const kernel = await loadKernel(order.kernel);
  const shared = attach(order.shared, cell.memory);
  const state = await kernel.open({ thread, threads, cell, params, steps, shared });
  const stopwatch = timesEvery ? new Stopwatch(kernel, timesEvery, thread) : undefined;
  const isModule = order.kernel.module !== undefined;
  return {
    isBusy: order.serves || order.quota > 0,
    makesGarbage: isModule,
    async run(log) {
      if (order.serves) serve(kernel, state, log);
      const { carried, stalledMs, ...counts } =
        order.quota > 0
          ? await drive(stopwatch ?? kernel, state, order, control, log)
          : { ...NOTHING, carried: 0n, stalledMs: 0 };
      const tally = (await kernel.close?.(state, carried)) ?? {};
      // A role may have taken more steps as it closed.
      const ops = kernel.roles?.counted(state) ?? counts.ops;
      return { ...counts, ops, tally, ...(isModule && { stalledMs }) };
    },
    complete: (report) => ({ ...report, timings: stopwatch?.end() }),
  };
}

/** Answers can come far closer together than batches do. */
function checkpointerFor(log: CheckpointLog | undefined): (time: number) => void {
  let dueAt = 0;
  return (time) => {
    if (time < dueAt) return;
    log?.checkpoint(time, 0);
    dueAt = time + SHORT_BATCH_MS;
  };
}

const usedKernels = new Set<RemoteKernel>();

export function hangUp(): void {
  for (const kernel of usedKernels) kernel.hangUp?.();
}

async function openClients(order: Order, cell: Place, control: Control): Promise<Duty> {
  const kernel = await loadRemoteKernel(order.kernel);
  usedKernels.add(kernel);
  const { count, route } = order.clients!;
  const context = { clients: count, route, cell, params: order.params as WorkloadSpec };
  const answers = new AnswerLog(order.timesEvery !== undefined, strategyOf(context.params).defers);
  const isServer = order.thread === 0 && kernel.serve !== undefined;
  const clients = isServer ? [] : await kernel.connect(context);
  const isBusy = isServer || order.quota > 0;
  return {
    isBusy,
    makesGarbage: true,
    async run(log) {
      const checkpoint = checkpointerFor(log);
      if (isServer) await kernel.serve!(context, () => checkpoint(now()));
      const odometer = order.quota > 0 ? new Odometer(order, control) : undefined;
      if (odometer) {
        await new ClientDriver(kernel, order, odometer, (question, time) => {
          checkpoint(time);
          answers.note(question, time);
        })
          .run(clients)
          .catch((error: Error) => Promise.reject(kernel.failureFor?.(error) ?? error));
      }
      const { ops, windowOps } = odometer ?? NOTHING;
      return { ops, windowOps, tally: kernel.close(clients) ?? {} };
    },
    // Clients sleep between answers, so the moments that look clean are no fair sample, and their run
    // counts whole. So does their garbage: time that the collector's helpers took is not a loss.
    complete: ({ lostMs, collectedMs, cpuMs, ...report }) => ({
      ...report,
      ...answers.end(),
      checkpoints: null,
      lostMs: lostMs && Math.max(0, lostMs - collectedMs),
      collectedMs: 0,
      // An idle thread only keeps a core for the owning process.
      cpuMs: isBusy ? cpuMs : null,
    }),
  };
}

export const openDuty = (order: Order, cell: Place, control: Control): Promise<Duty> =>
  (order.clients ? openClients : openLoop)(order, cell, control);
