import { showWait } from '../threads/open-waits.js';
import type { WaitFor } from '../threads/this-thread.js';
import { onAbort } from './aborts.js';
import { now } from './clock.js';
import { Line, type Waiter } from './line.js';
import { timedOut, type CheckedOptions } from './options.js';
import { waitArguments, type Park, type Protocol, type Waking } from './protocol.js';

/** `setTimeout` takes no more. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Made of callbacks, so that an abort has undone the call by the time `abort()` returns. */
class PendingCall<T> implements Waiter {
  readonly #protocol: Protocol<T>;
  readonly #resolve: (value: T) => void;
  readonly #reject: (reason: unknown) => void;
  readonly #cleanUps: (() => void)[] = [];
  #signal: AbortSignal | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** A `waitAsync` cannot be called off, so the end of any sleep but this one is ignored. */
  #asleepOn: Park | undefined;
  #sleepEndsAt = 0;
  #deadline = Infinity;
  #isOver = false;

  constructor(protocol: Protocol<T>, resolve: (value: T) => void, reject: (why: unknown) => void) {
    this.#protocol = protocol;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  begin(wait: WaitFor, { signal, timeoutMs }: CheckedOptions, line: Line | undefined): void {
    if (timeoutMs !== Infinity) this.#deadline = now() + timeoutMs;
    this.#signal = signal;
    if (line) {
      const spot = line.join(this);
      this.#cleanUps.push(() => line.leave(spot));
      line.move();
    } else this.start();
    if (this.#isOver) return;
    if (wait.lock) this.#cleanUps.push(showWait(wait, false));
    if (signal) this.#cleanUps.push(onAbort(signal, () => this.#giveUp(signal.reason)));
    this.#timeOutAfter(timeoutMs, () => timedOut(wait.operation, timeoutMs));
  }

  start(): void {
    this.#resume('not-equal');
  }

  nudge(): void {
    const park = this.#asleepOn;
    if (!park) return;
    // Each new sleep leaves the old one behind, so it looks only if it would have been woken.
    const hasChanged = Atomics.load(park.word as Int32Array, park.index) !== park.expected;
    if (hasChanged || now() >= this.#sleepEndsAt) this.start();
  }

  get #leftMs(): number {
    return this.#deadline === Infinity ? Infinity : this.#deadline - now();
  }

  /**
   * It goes by its timer, which a test may advance. That also keeps the process alive, which a
   * pending `Atomics.waitAsync` does not.
   */
  #timeOutAfter(ms: number, errorOf: () => Error): void {
    // A real timer can fire up to a millisecond early.
    const isEarly = Math.ceil(this.#leftMs) === 1;
    if (ms > 0 || isEarly) {
      const stepMs = Math.min(Math.max(Math.ceil(ms), 1), LONGEST_TIMER_MS);
      this.#timer = setTimeout(() => this.#timeOutAfter(ms - stepMs, errorOf), stepMs);
      return;
    }
    this.nudge();
    this.#giveUp(errorOf());
  }

  #resume(waking: Waking): void {
    // Another listener of the signal may be what brought this call to the head of its line.
    if (this.#signal?.aborted) this.#giveUp(this.#signal.reason);
    else this.#run(() => this.#protocol.next(waking));
  }

  #giveUp(reason: unknown): void {
    if (!this.#isOver) this.#run(() => this.#protocol.throw(reason));
  }

  #run(advance: () => IteratorResult<Park, T>): void {
    try {
      let step = advance();
      for (let waking; !step.done && (waking = this.#sleep(step.value));) {
        step = this.#protocol.next(waking);
      }
      if (!step.done) return;
      this.#resolve(step.value);
    } catch (error) {
      this.#reject(error);
    }
    this.#isOver = true;
    this.#asleepOn = undefined;
    clearTimeout(this.#timer);
    for (const cleanUp of this.#cleanUps) cleanUp();
  }

  /** Says how the sleep ended, if it has already. */
  #sleep(park: Park): Waking | undefined {
    const leftMs = park.isBlocking ? this.#leftMs : 0;
    if (leftMs > 0) return Atomics.wait(...waitArguments(park, leftMs));
    const [word, index, expected, ms] = waitArguments(park, Infinity);
    const sleep = Atomics.waitAsync(word, index, expected, ms);
    if (!sleep.async) return 'not-equal';
    this.#asleepOn = park;
    this.#sleepEndsAt = now() + ms;
    void sleep.value.then((waking) => this.#asleepOn === park && this.#resume(waking));
    return undefined;
  }
}

/** Runs a protocol from the event loop. Calls that name the same line run one after another. */
export function blockAsync<T>(
  protocol: Protocol<T>,
  wait: WaitFor,
  options: CheckedOptions,
  line?: string,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const call = new PendingCall(protocol, resolve, reject);
    call.begin(wait, options, line === undefined ? undefined : Line.open(line));
  });
}
