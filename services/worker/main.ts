// The program of a worker process. Its event loop only talks; kernels run on the pool's threads.
import { writeFile } from 'node:fs/promises';
import { Engine } from '../../lib/engine/engine.js';
import { answerDumps, type Relayed } from '../../lib/platform/dump-answers.js';
import { BEAT_MS, Fleet } from '../../lib/platform/fleet.js';
import { JobStore } from '../../lib/platform/store/job-store.js';
import {
  atMost,
  CLOSING_MS,
  installDiagnostics,
  parentRequestedStop,
  repeat,
  tellParent,
} from '../../lib/platform/lifecycle.js';
import { causeOf, createLog } from '../../lib/platform/log.js';
import { CHANNELS, connect, Subscriber } from '../../lib/platform/redis/link.js';
import { readSettings } from '../../lib/platform/settings.js';
import { startTelemetry } from '../../lib/platform/telemetry.js';
import { formatCrash } from '../../lib/stacks/index.js';
import { Consumer } from './consumer.js';
import { Heartbeat } from './heartbeat.js';
import { JobMetrics } from './job-metrics.js';
import type { Membership } from './messages.js';
import { PrimaryLink } from './primary-link.js';
import { Processor } from './processor.js';
import { Runner } from './runner.js';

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
    process.stderr.write(formatCrash(error, traceback, { threadId }));
    if (traceback === 'crash') process.kill(process.pid, 'SIGABRT');
  },
});
const [log, flushTelemetry] = await Promise.all([
  createLog('worker', settings, () => engine.pool.busyThreads),
  startTelemetry('worker', settings),
  engine.pool.replenish(),
]);

const redis = connect(settings, 'patient', log);
const subscriber = new Subscriber(settings);
const store = new JobStore(redis, settings);
const primary = new PrimaryLink();
const metrics = new JobMetrics();
const heartbeat = new Heartbeat(new Fleet(redis), engine.pool, host, membership);
const runner = new Runner(engine, primary, store, metrics);
const processor = new Processor({
  runner,
  store,
  metrics,
  log,
  hostWarnings: () => heartbeat.warnings(),
});

/** The primary has no connection to Redis, so its first worker speaks for it. */
async function relayPrimary(): Promise<Relayed> {
  const threads = await primary.primaryThreads();
  const silent = { id: membership.cluster, role: 'primary' as const, host, pid: process.ppid };
  return { threads: threads ?? [], unanswered: threads ? [] : [silent] };
}

const beat = async (): Promise<void> => {
  await heartbeat.beat(processor.size);
  await processor.stopEnded();
  if (settings.workerHealthFile) await writeFile(settings.workerHealthFile, heartbeat.id);
};
const joined = Promise.all([
  subscriber.listen(CHANNELS.stop, (id) => processor.stop(id)),
  answerDumps(
    { redis, subscriber },
    heartbeat.id,
    membership.slot === 0 ? relayPrimary : undefined,
  ),
]).then(beat);
await atMost(BEAT_MS, joined);

const consumer = new Consumer(redis, { host, cores }, processor, log);
const stopBeating = repeat(BEAT_MS, beat, (error) =>
  log.debug({ cause: causeOf(error) }, 'missed a heartbeat'),
);
tellParent({ type: 'ready' });
log.info({ cores: membership.cores, pinned: engine.pool.canPin }, 'worker ready');

await stop;
heartbeat.isDraining = true;
await atMost(settings.drainSeconds * 1000, consumer.drain('waiting'));
await atMost(CLOSING_MS / 3, consumer.drain('all'));
stopBeating();
await Promise.all([
  atMost(CLOSING_MS / 6, heartbeat.leave()),
  atMost(CLOSING_MS / 2, flushTelemetry()),
]);
process.exit(0);
