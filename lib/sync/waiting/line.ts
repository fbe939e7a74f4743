import { idOf, type Place } from '../memory.js';

export interface Waiter {
  /** Called when it has come to the head of its line. */
  start(): void;
  /** Looks again now, without waiting for the event loop to bring its wake-up. */
  nudge(): void;
}

export interface Spot {
  readonly waiter: Waiter;
  before: Spot | undefined;
  after: Spot | undefined;
}

/** Only those that somebody stands in. */
const lines = new Map<string, Line>();

/** The same for every copy of an object. */
export const lineName = (purpose: string, { memory, byteOffset }: Place): string =>
  `${purpose} ${idOf(memory)} ${byteOffset}`;

/**
 * One thread's pending calls for one thing, in the order in which they were made. Only the head
 * sleeps on shared memory, so a wake-up costs the same however many stand behind it.
 */
export class Line {
  readonly #name: string;
  #head: Spot | undefined;
  #tail: Spot | undefined;
  #started: Spot | undefined;
  #isMoving = false;

  private constructor(name: string) {
    this.#name = name;
  }

  static find(name: string): Line | undefined {
    return lines.size === 0 ? undefined : lines.get(name);
  }

  static open(name: string): Line {
    if (!lines.has(name)) lines.set(name, new Line(name));
    return lines.get(name)!;
  }

  /** Call `move` afterwards. */
  join(waiter: Waiter): Spot {
    const spot: Spot = { waiter, before: this.#tail, after: undefined };
    if (this.#tail) this.#tail.after = spot;
    else this.#head = spot;
    return (this.#tail = spot);
  }

  leave({ before, after }: Spot): void {
    if (before) before.after = after;
    else this.#head = after;
    if (after) after.before = before;
    else this.#tail = before;
    if (this.#head) this.move();
    else lines.delete(this.#name);
  }

  /** Starts each new head. It is a loop, since thousands in a row may end at once. */
  move(): void {
    if (this.#isMoving) return;
    this.#isMoving = true;
    while (this.#head && this.#head !== this.#started) (this.#started = this.#head).waiter.start();
    this.#isMoving = false;
  }

  /** Lets all go that now can, and says whether that was everybody. */
  flush(): boolean {
    this.#head?.waiter.nudge();
    return this.#head === undefined;
  }
}
