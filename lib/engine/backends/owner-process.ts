import { fork, type ChildProcess } from 'node:child_process';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { JobFailure } from '../../result/failure.js';
import type { Plan, PlanOutcome } from '../threads/plan.js';
import { CLIENT_WARM_UP_MS, RemoteBackend } from './backend.js';

/** The main thread's side of the process that owns an `ipc` count. */
export class OwnerProcess extends RemoteBackend {
  /** The process is new in each job, and as cold as a new client. */
  protected override firstWarmUpMs = CLIENT_WARM_UP_MS.backend;
  readonly #child: ChildProcess;
  readonly #gone: Promise<JobFailure>;
  readonly #socket: Promise<string>;

  constructor(cpu: number | undefined) {
    super();
    const program = fileURLToPath(new URL('./owner-main.js', import.meta.url));
    this.#child = fork(program, cpu === undefined ? [] : [String(cpu)], {
      // It needs no secret of ours, and no preload.
      env: { TMPDIR: process.env.TMPDIR },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.#gone = new Promise((resolve) => {
      const gone = (how: string): void => {
        const message = `the process that owns the count ${how}`;
        resolve(new JobFailure({ code: 'thread-failed', message }));
      };
      this.#child
        .on('exit', (code, signal) => gone(`ended with ${signal ?? `code ${code}`}`))
        .on('error', (error) => gone(`failed: ${error.message}`));
    });
    this.#socket = this.#nextMessage();
  }

  protected async routesFor({ shares }: Plan): Promise<string[]> {
    const socket = await this.#socket;
    return shares.map(() => socket);
  }

  /** The owner then counts from 0 again. */
  async collect({ start = 0n }: Plan): Promise<Pick<PlanOutcome, 'total'>> {
    this.#child.send('collect');
    return { total: start + BigInt(await this.#nextMessage<number>()) };
  }

  async close(): Promise<void> {
    const socket = await this.#socket.catch(() => undefined);
    this.#child.kill('SIGKILL');
    await this.#gone;
    if (socket) await rm(path.dirname(socket), { recursive: true, force: true });
  }

  #nextMessage<Message>(): Promise<Message> {
    return new Promise((resolve, reject) => {
      this.#child.once('message', resolve);
      void this.#gone.then(reject);
    });
  }
}
