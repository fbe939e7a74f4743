import type { Task } from '../../lib/platform/store/queues.js';

/** Small tasks spend most of their time on the way, so in a rush this many are fetched ahead. */
const MOST_SMALL = 24;

/**
 * How many tasks of one queue a process should hold. Whatever it fetches is kept from other hosts,
 * so it takes others one to a core. And BullMQ fills every free place before it starts a task, so
 * a place is offered only once the last is filled. A load generator has a place of its own.
 */
export class PrefetchLimit {
  #small = 0;
  #others = 0;
  #generators = 0;
  /** The last task was waiting when it was asked for. */
  #isRush = false;
  #hasSeenEmpty = true;

  constructor(private readonly cores: number) {}

  get places(): number {
    const isSated = this.#small > 0 && (!this.#isRush || this.#small >= MOST_SMALL);
    const isFull = isSated || this.#others >= this.cores;
    return this.#small + this.#others + this.#generators + (isFull ? 0 : 1);
  }

  foundEmpty(): void {
    this.#hasSeenEmpty = true;
  }

  took({ isSmall, isLoad }: Task): void {
    this.#isRush = !this.#hasSeenEmpty;
    this.#hasSeenEmpty = false;
    if (isSmall) this.#small++;
    else if (isLoad) this.#generators++;
    else this.#others++;
  }

  finished({ isSmall, isLoad }: Task): void {
    if (isSmall) this.#small--;
    else if (isLoad) this.#generators--;
    else this.#others--;
  }
}
