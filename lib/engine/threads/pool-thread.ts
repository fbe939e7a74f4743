import { MessagePort, Worker } from 'node:worker_threads';
import { callerFrame } from '../../stacks/capture/sites.js';
import type { Frame } from '../../stacks/index.js';
import { now } from '../machine/clock.js';
import type { Control } from './control.js';
import {
  HANG_UP,
  type Order,
  type ThreadReport,
  type ThreadData,
  type ThreadMessage,
} from './messages.js';

/** What a thread is doing, for dumps, the live view and the deadlock watch. */
export interface Assignment {
  order: Order;
  control: Control;
  labels: Record<string, string>;
  isWarmUp: boolean;
}

/** The main thread's side of one pool thread. */
export class PoolThread {
  readonly id: number;
  readonly ready: Promise<unknown>;
  readonly createdBy: Frame;
  /** Kernels that this thread has run for long enough to have compiled them. */
  readonly warm = new Set<string>();
  canPin = false;
  isAlive = true;
  cpu: number | undefined;
  assignment: Assignment | undefined;
  idleSince = now();
  readonly #worker: Worker;
  #diedOf: Error | undefined;
  #pending: { resolve(message: ThreadMessage): void; reject(error: Error): void } | undefined;

  constructor(workerData: ThreadData) {
    // A preload meant for the process, such as a telemetry hook, would run in every thread too.
    this.#worker = new Worker(new URL('./inside/thread-main.js', import.meta.url), {
      workerData,
      execArgv: [],
    });
    this.createdBy = callerFrame(1);
    this.id = this.#worker.threadId;
    this.ready = this.#nextMessage();
    this.#worker.on('message', (message: ThreadMessage) => {
      if (message.type === 'ready') this.canPin = message.canPin;
      if (message.type === 'error') this.#pending?.reject(Object.assign(new Error(), message));
      else this.#pending?.resolve(message);
    });
    this.#worker.on('error', (error: Error) => this.#die(error));
    this.#worker.on('exit', (code) => this.#die(new Error(`the thread exited with code ${code}`)));
  }

  /** One after another. Several are over so soon that the first stands for them all in a dump. */
  async run(assignments: Assignment[]): Promise<ThreadReport[]> {
    if (!this.isAlive) throw this.#diedOf ?? new Error('the thread has exited');
    const orders = assignments.map(({ order }) => order);
    const routes = orders.flatMap(({ clients }) => clients?.route);
    this.#worker.postMessage(
      orders,
      routes.filter((route) => route instanceof MessagePort),
    );
    this.assignment = assignments[0]!;
    this.cpu = this.assignment.order.cpu;
    try {
      return ((await this.#nextMessage()) as { reports: ThreadReport[] }).reports;
    } finally {
      this.assignment = undefined;
      this.idleSince = now();
    }
  }

  hangUp(): void {
    if (this.isAlive) this.#worker.postMessage(HANG_UP);
  }

  /** Ends the thread even while it spins, loops in Wasm or waits on a lock. */
  async terminate(): Promise<void> {
    this.isAlive = false;
    await this.#worker.terminate();
  }

  #nextMessage(): Promise<ThreadMessage> {
    return new Promise((resolve, reject) => (this.#pending = { resolve, reject }));
  }

  #die(error: Error): void {
    this.isAlive = false;
    this.#pending?.reject((this.#diedOf ??= error));
  }
}
