import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import {
  atMost,
  MOST_MISSED_PULSES,
  PULSE_MS,
  StartError,
  type ReadyMessage,
} from './lifecycle.js';
import type { Log } from './log.js';

const FIRST_BACK_OFF_MS = 100;
/** A process that served for this long did not die of its own start. */
const STEADY_AFTER_MS = 3000;
const CRASH_LOOP_EXITS = 5;
/** Loading modules keeps an event loop busy, the more so on a crowded machine. */
const MOST_MISSED_WHILE_STARTING = 60;

export interface Supervised {
  name: string;
  spawn(): ChildProcess;
  /** Default: a `ready` message. `exited` aborts when the process has gone. */
  untilReady?(exited: AbortSignal): Promise<void>;
  /** Default: SIGTERM. */
  askToStop?(child: ChildProcess): void;
}

const readyMessage = (child: ChildProcess): Promise<void> =>
  new Promise((resolve) => {
    child.on('message', ({ type }: Partial<ReadyMessage>) => type === 'ready' && resolve());
  });

/** Keeps one process running, with a growing pause between restarts. One that freezes is killed. */
export class Supervisor {
  /** Resolves the first time that the process is ready. */
  readonly ready: Promise<void>;
  /** Rejects with `StartError` on a crash loop, and resolves after `stop`. */
  readonly ended: Promise<void>;
  readonly #stopping = new AbortController();
  #child: ChildProcess | undefined;

  constructor(
    private readonly supervised: Supervised,
    private readonly log: Log,
  ) {
    let onReady!: () => void;
    const firstReady = new Promise<void>((resolve) => (onReady = resolve));
    this.ended = this.#keepRunning(onReady);
    this.ready = Promise.race([firstReady, this.ended]);
    this.ready.catch(() => undefined);
  }

  /** Kills the process if it is still there after `graceMs`. */
  async stop(graceMs: number): Promise<void> {
    this.#stopping.abort();
    if (this.#child && this.supervised.askToStop) this.supervised.askToStop(this.#child);
    else this.#child?.kill('SIGTERM');
    await atMost(graceMs, this.ended);
    this.#child?.kill('SIGKILL');
    await this.ended.catch(() => undefined);
  }

  async #keepRunning(onReady: () => void): Promise<void> {
    const { name } = this.supervised;
    const { signal } = this.#stopping;
    for (let quickExits = 0; !signal.aborted;) {
      const { how, servedMs } = await this.#runOnce(onReady);
      if (signal.aborted) return;
      quickExits = servedMs < STEADY_AFTER_MS ? quickExits + 1 : 0;
      if (quickExits === CRASH_LOOP_EXITS) {
        throw new StartError(
          `${name} is in a crash loop: it ended ${quickExits} times in a row soon after starting, last with ${how}`,
        );
      }
      const backOffMs = FIRST_BACK_OFF_MS * 2 ** quickExits;
      this.log.error({ process: name, how, backOffMs }, 'a process ended, and will be restarted');
      await delay(backOffMs, undefined, { signal }).catch(() => undefined);
    }
  }

  async #runOnce(onReady: () => void): Promise<{ how: string; servedMs: number }> {
    const child = (this.#child = this.supervised.spawn());
    const exited = new AbortController();
    let readyAt = Infinity;
    (this.supervised.untilReady?.(exited.signal) ?? readyMessage(child)).then(
      () => {
        readyAt = performance.now();
        onReady();
      },
      () => undefined,
    );
    const watch = child.connected ? this.#watchPulse(child, () => readyAt < Infinity) : undefined;
    const how = await once(child, 'exit').then(
      ([code, signal]) => (signal as string | null) ?? `exit code ${code}`,
      (error: Error) => error.message,
    );
    exited.abort();
    clearInterval(watch);
    this.#child = undefined;
    return { how, servedMs: performance.now() - readyAt };
  }

  /** Only its death makes sure that a frozen process will not wake on cores that are another's. */
  #watchPulse(child: ChildProcess, isReady: () => boolean): NodeJS.Timeout {
    let missed = 0;
    child.on('message', () => (missed = 0));
    return setInterval(() => {
      if (++missed <= (isReady() ? MOST_MISSED_PULSES : MOST_MISSED_WHILE_STARTING)) return;
      this.log.error({ process: this.supervised.name }, 'a process is frozen, and is being killed');
      child.kill('SIGKILL');
      missed = 0;
    }, PULSE_MS).unref();
  }
}
