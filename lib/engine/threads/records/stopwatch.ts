// Times single operations, here and there in a run. No rate is taken from such a run.
import { getHeapStatistics } from 'node:v8';
import { seededRandom } from '../../../stats/random.js';
import type { Kernel } from '../../kernels/kernel.js';
import { now } from '../../machine/clock.js';

export interface Timings {
  /** When each timed operation began, and the milliseconds that it took with the clock's own. */
  at: Float64Array;
  ms: Float64Array;
  /** The same for no operation at all. */
  idleMs: Float64Array;
}

type Operate = Kernel['run'];

export const MOST_TIMINGS = 2 ** 14;
const TIMED_PER_IDLE = 3;

const readings = new Float64Array(2);

function time(operate: Operate, state: unknown, count: number, from: number): ReturnType<Operate> {
  readings[0] = performance.now();
  const result = operate(state, count, from);
  readings[1] = performance.now();
  return result;
}

let isWarm = false;

/** With two callees, so that `time` is compiled for any and stays so. */
function warmUp(): void {
  const callees: Operate[] = [() => 0, () => undefined];
  for (let call = 0; call < 30_000; call++) void time(callees[call & 1]!, callees, call & 1, 0);
  isWarm = true;
}

/** A clock reading allocates, so it could start a collection that would pass for a wait. One now leaves room. */
function collectYoungGarbage(): void {
  const junk: unknown[] = [];
  for (let before = 0, used; (used = getHeapStatistics().used_heap_size) >= before; before = used)
    junk[0] = new Array(4096);
}

/** Stands in for a kernel's `run`. The gaps are random, so that they keep step with no pattern. */
export class Stopwatch {
  readonly #operate: Operate;
  readonly #random: () => number;
  readonly #at = new Float64Array(MOST_TIMINGS);
  readonly #ms = new Float64Array(MOST_TIMINGS);
  readonly #idleMs = new Float64Array(MOST_TIMINGS);
  #count = 0;
  #idleCount = 0;
  #untilNext = 0;
  /** How many operations the last timing held. */
  #justTimed = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly every: number,
    thread: number,
  ) {
    if (!isWarm) warmUp();
    collectYoungGarbage();
    // eslint-disable-next-line @typescript-eslint/unbound-method -- no loop uses `this`
    this.#operate = kernel.apart?.operate ?? kernel.run;
    this.#random = seededRandom(thread);
  }

  run(state: unknown, count: number, from: number): bigint | Promise<void> {
    let carried = 0n;
    for (let done = 0; done < count;) {
      const untimed = Math.min(this.#untilNext, count - done);
      const result =
        untimed > 0
          ? this.kernel.run(state, untimed, from + done)
          : this.#timeNext(state, from + done);
      this.#untilNext -= untimed;
      done += untimed || this.#justTimed;
      if (result instanceof Promise)
        return result.then(async () => void (await this.run(state, count - done, from + done)));
      if (result) carried += BigInt(result);
    }
    return carried;
  }

  #timeNext(state: unknown, from: number): ReturnType<Operate> {
    const isIdle = this.#idleCount * TIMED_PER_IDLE <= this.#count;
    this.#justTimed = isIdle ? 0 : 1;
    if (!isIdle) this.kernel.apart?.work(state);
    const result = time(this.#operate, state, this.#justTimed, from);
    if (result instanceof Promise) return result.then(() => this.#note(isIdle, performance.now()));
    this.#note(isIdle, readings[1]!);
    return result;
  }

  #note(isIdle: boolean, endedAt: number): void {
    const ms = endedAt - readings[0]!;
    if (isIdle) this.#idleMs[this.#idleCount++] = ms;
    else if (this.#count < MOST_TIMINGS) {
      this.#at[this.#count] = readings[0]!;
      this.#ms[this.#count++] = ms;
    }
    this.#untilNext = Math.floor(this.#random() * (2 * this.every - 1));
  }

  end(): Timings {
    const origin = now() - performance.now();
    return {
      at: this.#at.slice(0, this.#count).map((at) => at + origin),
      ms: this.#ms.slice(0, this.#count),
      idleMs: this.#idleMs.slice(0, this.#idleCount),
    };
  }
}
