import { fork } from 'node:child_process';
import { createServer } from 'node:net';
import { usableCores } from '../../lib/engine/machine/cores.js';
import { CLOSING_MS, type ReadyMessage } from '../../lib/platform/lifecycle.js';
import { listen, urlOf } from '../../lib/platform/listen.js';
import type { Log } from '../../lib/platform/log.js';
import type { Settings } from '../../lib/platform/settings.js';
import { Supervisor } from '../../lib/platform/supervisor.js';
import { refusePulledMetrics } from '../../lib/platform/telemetry/exporters.js';
import { startCluster } from '../../services/worker/primary.js';
import { startPrivateRedis } from './private-redis.js';

const API_PROGRAM = new URL('../../services/api/main.js', import.meta.url);

/** The processes that this one has started and watches. */
export class Stack {
  /** Each tier depends on those before it, and so stops before them. */
  readonly #tiers: Supervisor[][] = [];
  readonly #env: Record<string, string>;
  readonly #cores: number[];

  /** `env` holds settings for the children, on top of this process's own. */
  constructor(
    private readonly settings: Settings,
    private readonly log: Log,
    env: Record<string, string> = {},
  ) {
    this.#env = { ...env };
    this.#cores = usableCores(settings.workerCpus);
  }

  /** Rejects with `StartError` if any process falls into a crash loop. */
  get failure(): Promise<unknown> {
    return Promise.race(this.#tiers.flat().map(({ ended }) => ended));
  }

  /** Starts the API, the workers and, unless one is set, a Redis. Returns the API's URL. */
  async startAll(dataFolder: string): Promise<string> {
    refusePulledMetrics();
    const { host, redisUrl } = this.settings;
    let { port } = this.settings;
    const probe = createServer();
    await listen(probe, this.settings);
    await new Promise((resolve) => probe.close(resolve));

    if (redisUrl === undefined) {
      const { socket, supervisor } = await startPrivateRedis(dataFolder, this.log);
      this.#env.REDIS_URL = socket;
      this.#tiers.push([supervisor]);
      await supervisor.ready;
    }
    const spawn = () =>
      fork(API_PROGRAM, { env: { ...process.env, ...this.#env, PORT: String(port) } })
        // A restart must come back on the port that was chosen for port 0.
        .on('message', (message: ReadyMessage) => (port = message.port ?? port));
    const api = new Supervisor({ name: 'the API', spawn }, this.log);
    this.#tiers.push([api]);
    await Promise.all([api.ready, this.startWorkers()]);
    return urlOf({ host, port });
  }

  async startWorkers(): Promise<void> {
    if (this.settings.workerProcesses > 1) refusePulledMetrics();
    const workers = startCluster(
      { processes: this.settings.workerProcesses, cores: this.#cores, env: this.#env },
      this.log,
    );
    this.#tiers.push(workers);
    await Promise.all(workers.map(({ ready }) => ready));
  }

  async stop(): Promise<void> {
    const graceMs = this.settings.drainSeconds * 1000 + CLOSING_MS;
    for (const tier of this.#tiers.toReversed())
      await Promise.all(tier.map((one) => one.stop(graceMs)));
  }
}
