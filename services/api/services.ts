import { metrics } from '@opentelemetry/api';
import { answerDumps } from '../../lib/platform/dump-answers.js';
import { BEAT_MS, Fleet } from '../../lib/platform/fleet.js';
import { JobStore } from '../../lib/platform/store/job-store.js';
import { atMost, repeat } from '../../lib/platform/lifecycle.js';
import type { Log } from '../../lib/platform/log.js';
import { QueueWorker } from '../../lib/platform/store/queue-worker.js';
import { RedisLink } from '../../lib/platform/redis/link.js';
import { CHANNELS } from '../../lib/platform/store/endings.js';
import type { Settings } from '../../lib/platform/settings.js';
import { Admission } from './admission/admission.js';
import { Dispatcher } from './admission/dispatcher.js';
import { FleetDump } from './fleet/fleet-dump.js';
import { LiveFeed } from './fleet/live-feed.js';
import { RedisGate } from './admission/redis-gate.js';
import { Roster } from './fleet/roster.js';
import { SCHEDULE_QUEUE, Schedules, type Tick } from './admission/schedules.js';
import { SWEEP_MS, Sweeper } from './admission/sweeper.js';
import { Waiters } from './admission/waiters.js';

/** A tick has no attempts to lose, so BullMQ's own lock will do. */
const TICK_LOCK_MS = 6000;

/** What the routes are built on. */
export interface Services {
  settings: Settings;
  log: Log;
  gate: RedisGate;
  store: JobStore;
  roster: Roster;
  dispatcher: Dispatcher;
  admission: Admission;
  waiters: Waiters;
  schedules: Schedules;
  sweeper: Sweeper;
  live: LiveFeed;
  dump: FleetDump;
  /** Answers every open request, and leaves the fleet. */
  stop(): Promise<void>;
}

function observe({ gate, store, waiters }: Pick<Services, 'gate' | 'store' | 'waiters'>): void {
  const meter = metrics.getMeter('counterlab');
  meter
    .createObservableGauge('counterlab.queue.depth', {
      unit: '{job}',
      description: 'Jobs accepted and not yet ended, in the whole fleet.',
    })
    .addCallback(async (gauge) => {
      if (gate.isOpen) gauge.observe((await store.totals()).open);
    });
  meter
    .createObservableGauge('counterlab.api.waiters', {
      unit: '{request}',
      description: 'Requests that wait for a job.',
    })
    .addCallback((gauge) => gauge.observe(waiters.size));
}

/** Resolves soon, whether or not Redis is there. */
export async function startServices(settings: Settings, log: Log): Promise<Services> {
  const link = new RedisLink(settings, 'failFast', log);
  const { redis } = link;
  const gate = new RedisGate(link);
  const store = new JobStore(link, settings);
  const roster = new Roster(new Fleet(redis), gate, settings);
  const dispatcher = new Dispatcher(redis);
  const admission = new Admission(store, dispatcher, gate, roster, settings);
  const waiters = new Waiters(store);
  const live = new LiveFeed(store, roster);
  const dump = new FleetDump(link, roster);
  const sweeper = new Sweeper(store, dispatcher, roster);
  observe({ gate, store, waiters });

  const note = (error: unknown): void => link.note(error);
  const beat = async (): Promise<void> => {
    await admission.withdrawDoubtful().catch(note);
    await roster.beat();
  };
  const isConnected = new Promise((resolve) =>
    redis.on('ready', () => resolve(beat().catch(note))),
  );
  const isListening = Promise.all([
    link.listen(CHANNELS.ended, (message) => waiters.onEnded(message)),
    answerDumps(link, roster.self.id),
    dump.listen(),
  ]);
  await atMost(BEAT_MS, Promise.all([isConnected, isListening]));

  const schedules = new Schedules(redis, dispatcher.queue(SCHEDULE_QUEUE), admission, log);
  const ticks = new QueueWorker<Tick>(SCHEDULE_QUEUE, ({ data }) => schedules.fire(data), {
    redis: link.follower(),
    link,
    concurrency: 1,
    lockDuration: TICK_LOCK_MS,
  });
  const timers = [
    repeat(BEAT_MS, beat, note),
    repeat(SWEEP_MS, () => Promise.all([waiters.catchUp(), sweeper.sweep()]), note),
  ];

  const stop = async (): Promise<void> => {
    for (const stopTimer of timers) stopTimer();
    void ticks.pause(true);
    live.close();
    waiters.releaseAll();
    await Promise.all([admission.withdrawDoubtful(), roster.leave()]);
  };
  return {
    settings,
    log,
    gate,
    store,
    roster,
    dispatcher,
    admission,
    waiters,
    schedules,
    sweeper,
    live,
    dump,
    stop,
  };
}
