// The program of a worker process. Its event loop only talks; kernels run on the pool's threads.
import { writeFile } from 'node:fs/promises';
import { Engine } from '../../lib/engine/engine.js';
import { answerDumps, type Relayed } from '../../lib/platform/dump-answers.js';
import { BEAT_MS, Fleet } from '../../lib/platform/fleet.js';
import {
  atMost,
  CLOSING_MS,
  installDiagnostics,
  parentRequestedStop,
  repeat,
  tellParent,
} from '../../lib/platform/lifecycle.js';
import { createLog } from '../../lib/platform/log.js';
import { bootId } from '../../lib/platform/machine.js';
import { RedisLink } from '../../lib/platform/redis/link.js';
import { readSettings } from '../../lib/platform/settings.js';
import { writeOrDrop } from '../../lib/platform/stderr.js';
import { AttemptStore } from '../../lib/platform/store/attempt-store.js';
import { CoreStore } from '../../lib/platform/store/core-store.js';
import { CHANNELS } from '../../lib/platform/store/endings.js';
import { LoadStore } from '../../lib/platform/store/load-store.js';
import { startTelemetry } from '../../lib/platform/telemetry/start.js';
import { formatCrash } from '../../lib/stacks/index.js';
import type { Attempt, WorkerContext } from './attempt.js';
import { CounterRedis } from './counter-redis.js';
import { Heartbeat } from './heartbeat.js';
import { Intake } from './intake.js';
import { MachineLeases } from './machine-leases.js';
import { JobMetrics } from './telemetry/job-metrics.js';
import type { Membership } from './messages.js';
import { PrimaryLink } from './primary-link.js';

const settings = readSettings();
const { workerHost: host, traceback } = settings;
const membership = JSON.parse(process.argv[2]!) as Membership;
const cores = membership.cores.length;
installDiagnostics('worker', settings);
const stop = parentRequestedStop();

const engine = new Engine({
  cores,
  hostName: host,
  onThreadFailure(error, threadId) {
    // As in Go, `crash` asks for a core dump of the process as it was at the failure.
    writeOrDrop(formatCrash(error, traceback, { threadId }));
    if (traceback === 'crash') process.kill(process.pid, 'SIGABRT');
  },
});
const log = await createLog('worker', settings, () => engine.pool.busyThreads);
const [flushTelemetry] = await Promise.all([
  startTelemetry('worker', settings, log),
  engine.pool.replenish(),
]);

const link = new RedisLink(settings, 'patient', log);
const heartbeat = new Heartbeat(new Fleet(link.redis), engine.pool, host, membership);
const primary = new PrimaryLink(() => {
  if (primary.isSilent) {
    log.error('the primary is silent, so waiting jobs go back to the queue');
    intake.pause('waiting');
  } else {
    log.info('the primary answers again');
    if (!heartbeat.isDraining) intake.resume();
  }
});
const leases = new MachineLeases(primary, new CoreStore(link.redis, bootId()), membership.cores);
const attempts = new Set<Attempt>();
const worker: WorkerContext = {
  store: new AttemptStore(link),
  cores: leases,
  engine,
  load: { store: new LoadStore(link), settings, workerId: heartbeat.id },
  instruments: { log, metrics: new JobMetrics() },
  counterRedis: new CounterRedis(settings, link),
  heartbeat,
  attempts,
  isTakingWork: true,
};

/** The primary has no connection to Redis, so its first worker speaks for it. */
async function relayPrimary(): Promise<Relayed> {
  const threads = await primary.primaryThreads();
  const silent = { id: membership.cluster, role: 'primary' as const, host, pid: process.ppid };
  return { threads: threads ?? [], unanswered: threads ? [] : [silent] };
}

async function beat(): Promise<void> {
  // A host that can start nothing and has nothing left to finish is as good as gone.
  if (primary.isSilent && attempts.size === 0) return;
  await heartbeat.beat([...attempts].reduce((jobs, { ids }) => jobs + ids.size, 0));
  await leases.keep(heartbeat.hasNeighbour);
  if (settings.workerHealthFile) await writeFile(settings.workerHealthFile, heartbeat.id);
}
const joined = Promise.all([
  link.listen(CHANNELS.stop, (id) => attempts.forEach((attempt) => attempt.cancel(id))),
  answerDumps(link, heartbeat.id, membership.slot === 0 ? relayPrimary : undefined),
]).then(beat);
await atMost(BEAT_MS, joined);

const intake = new Intake(link, worker, heartbeat, cores);
const stopBeating = repeat(
  BEAT_MS,
  () => Promise.all([intake.keep(), beat()]),
  (error) => link.note(error),
);
tellParent({ type: 'ready' });
log.info({ cores: membership.cores, pinned: engine.pool.canPin }, 'worker ready');

await stop;
heartbeat.isDraining = true;
await atMost(settings.drainSeconds * 1000, intake.drain('waiting'));
await atMost(CLOSING_MS / 3, intake.drain('all'));
stopBeating();
await Promise.all([
  atMost(CLOSING_MS / 6, heartbeat.leave()),
  atMost(CLOSING_MS / 2, flushTelemetry()),
]);
process.exit(0);
