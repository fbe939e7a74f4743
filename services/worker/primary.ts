import cluster, { type Worker } from 'node:cluster';
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { Log } from '../../lib/platform/log.js';
import { Supervisor } from '../../lib/platform/supervisor.js';
import { captureThreadsWhenIdle } from '../../lib/stacks/index.js';
import { CoreLeases } from './core-leases.js';
import type { Membership, ToPrimary, ToWorker } from './messages.js';

export interface ClusterPlan {
  processes: number;
  cores: number[];
  /** Settings that the workers get on top of this process's own. */
  env: Record<string, string>;
}

const send = (worker: Worker, message: ToWorker): void =>
  void worker.send(message, () => undefined);

/** Makes this process the primary: it starts the worker processes and leases cores to them. */
export function startCluster({ processes, cores, env }: ClusterPlan, log: Log): Supervisor[] {
  const name = randomUUID().slice(0, 8);
  const leases = new CoreLeases<Worker>(cores, (worker, id, cpus) =>
    send(worker, { type: 'grant', id, cpus }),
  );

  const fork = (slot: number): Worker => {
    const membership: Membership = { cluster: name, slot, cores };
    cluster.setupPrimary({
      exec: path.join(import.meta.dirname, 'main.js'),
      args: [JSON.stringify(membership)],
    });
    const worker = cluster.fork(env);
    worker.on('message', (message: ToPrimary) => {
      // A dead process's last messages can arrive after its exit.
      if (worker.isDead()) return;
      if (message.type === 'pulse') send(worker, message);
      if (message.type === 'request') leases.request(worker, message.id, message.count);
      if (message.type === 'release') leases.release(worker, message.id);
      if (message.type === 'dump')
        void captureThreadsWhenIdle().then((threads) => send(worker, { type: 'dump', threads }));
    });
    worker.on('exit', () => leases.release(worker));
    // The supervisor sees the same error on the process.
    worker.on('error', () => undefined);
    return worker;
  };

  return Array.from(
    { length: processes },
    (_, slot) => new Supervisor({ name: `worker ${slot}`, spawn: () => fork(slot).process }, log),
  );
}
