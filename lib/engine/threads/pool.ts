import { describeThreads } from '../../stacks/index.js';
import { Arena, type SharedMemory } from '../../sync/index.js';
import { precompile } from '../kernels/wasm-modules.js';
import { now } from '../machine/clock.js';
import { loadLibc } from '../machine/libc.js';
import { noteOn } from './describe.js';
import { PoolThread } from './pool-thread.js';
import { Region } from './region.js';

export interface PoolOptions {
  /** The most jobs that will run at once, each on at least one core. */
  cores: number;
  pin?: boolean;
  /** A thread costs about 10 MB, so those beyond one a core are let go after this long unused. */
  retireAfterMs?: number;
  /** Called while the failed thread's team-mates are still there to be dumped. */
  onThreadFailure?: (error: Error, threadId: number) => void;
}

/** Enough for the default job. More are started when a job needs them. */
const STANDING_THREADS = 2;

const RETIRE_AFTER_MS = 30_000;

/** Warm threads, and one page-aligned memory that they all keep for life. */
export class Pool {
  readonly memory: SharedMemory;
  readonly #all = new Set<PoolThread>();
  readonly #freeRegions: Region[];
  readonly #finishedOps = new Map<number | null, number>();
  readonly #stopDescribing: () => void;
  readonly #retirement: NodeJS.Timeout;
  #idle: PoolThread[] = [];
  #isClosed = false;

  constructor(readonly options: PoolOptions) {
    // Pages that are never touched cost nothing.
    const regions = Math.min(options.cores, 128);
    const arena = new Arena(regions * Region.BYTES);
    this.memory = arena.memory;
    this.#freeRegions = Array.from(
      { length: regions },
      () => new Region(arena.allocate(Region.BYTES)),
    );
    const { retireAfterMs = RETIRE_AFTER_MS } = options;
    this.#retirement = setInterval(() => this.#retire(retireAfterMs), retireAfterMs / 10).unref();
    // If only threads held the library, it would be unloaded with the last, and leak on each reload.
    void loadLibc();
    this.#stopDescribing = describeThreads((id) => {
      const thread = this.#living().find((candidate) => candidate.id === id);
      return thread && noteOn(thread, this.memory);
    });
  }

  get size(): number {
    return this.#living().length;
  }

  get busyThreads(): number {
    return this.#living().filter(({ assignment }) => assignment).length;
  }

  get canPin(): boolean {
    return this.#living().some(({ canPin }) => canPin);
  }

  /** Starts threads until there are the standing number, and waits for them. */
  async replenish(): Promise<void> {
    const missing = this.#isClosed ? 0 : STANDING_THREADS - this.size;
    const started = Array.from({ length: missing }, () => this.startThread());
    this.#idle.push(...started);
    await Promise.all(started.map(({ ready }) => ready));
  }

  /** A thread for each entry, by choice one that is on that core already. Await their `ready`. */
  take(cpus: number[]): { threads: PoolThread[]; region: Region } {
    const region = this.#isClosed ? undefined : this.#freeRegions.pop();
    if (!region) throw new Error('the pool is closed, or is running as many jobs as it has cores');
    this.#idle = this.#idle.filter(({ isAlive }) => isAlive);
    const threads = cpus.map((cpu) => {
      const onThatCore = this.#idle.findIndex((thread) => thread.cpu === cpu);
      return this.#idle.splice(Math.max(0, onThatCore), 1)[0] ?? this.startThread();
    });
    return { threads, region };
  }

  /** It is the caller's until it is given back. */
  startThread(): PoolThread {
    if (this.#isClosed) throw new Error('the pool is closed');
    const thread = new PoolThread({
      memory: this.memory,
      pin: this.options.pin ?? true,
      modules: precompile(),
    });
    this.#all.add(thread);
    return thread;
  }

  giveBack(threads: PoolThread[], region: Region): void {
    this.#idle.unshift(...threads);
    this.#freeRegions.push(region);
  }

  countOps(cpu: number | null, ops: number): void {
    this.#finishedOps.set(cpu, (this.#finishedOps.get(cpu) ?? 0) + ops);
  }

  /** All operations so far by core, those of runs under way included and warm-ups not. */
  opsByCore(): Map<number | null, number> {
    const counts = new Map(this.#finishedOps);
    for (const { assignment, canPin } of this.#living()) {
      if (!assignment || assignment.isWarmUp) continue;
      const cpu = canPin ? assignment.order.cpu : null;
      counts.set(cpu, (counts.get(cpu) ?? 0) + assignment.control.opsOf(assignment.order.thread));
    }
    return counts;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#retirement);
    this.#stopDescribing();
    await Promise.all(this.#living().map((thread) => thread.terminate()));
  }

  #living(): PoolThread[] {
    for (const thread of this.#all) if (!thread.isAlive) this.#all.delete(thread);
    return [...this.#all];
  }

  /** The threads that were used last are first in the list, and are the ones that stay. */
  #retire(afterMs: number): void {
    const standing = Math.max(STANDING_THREADS, this.options.cores);
    for (const thread of this.#idle.slice(standing))
      if (now() - thread.idleSince > afterMs) void thread.terminate();
    this.#idle = this.#idle.filter(({ isAlive }) => isAlive);
  }
}
