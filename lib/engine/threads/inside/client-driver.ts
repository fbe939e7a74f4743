import { READ_WHOLE, readPartsOf, shapeOf } from '../../../spec/shape.js';
import type { WorkloadSpec } from '../../../spec/spec.js';
import { splitEvenly } from '../../../stats/split.js';
import type { RemoteKernel } from '../../kernels/remote.js';
import { ownWork } from '../../kernels/shaped/work.js';
import { now } from '../../machine/clock.js';
import type { Order } from '../messages.js';
import type { Question } from '../records/answer-log.js';
import type { Odometer } from '../records/odometer.js';

/** About 0.1 ms. A client that only gathers looks at the clock after this much work. */
const STEPS_BETWEEN_LOOKS = 100_000;

type OnAnswer = (question: Question, time: number) => void;

/** Runs a thread's clients side by side, each with one question open at a time. */
export class ClientDriver {
  readonly #work = ownWork();
  readonly #readParts: number;
  /** As `readsIn` counts them, over all of the thread's clients. */
  #readCredit: number;
  readonly #origin = now() - performance.now();

  constructor(
    private readonly kernel: RemoteKernel,
    private readonly order: Order,
    private readonly odometer: Odometer,
    private readonly onAnswer: OnAnswer,
  ) {
    this.#readParts = readPartsOf(shapeOf(order.params as WorkloadSpec));
    this.#readCredit = this.#readParts - 1;
  }

  async run(clients: unknown[]): Promise<void> {
    const { quota } = this.order;
    const quotaOf = (at: number): number =>
      quota === Infinity ? quota : splitEvenly(quota, clients.length, at).count;
    await Promise.all(clients.map((client, at) => this.#runClient(client, quotaOf(at))));
    this.odometer.end();
  }

  async #runClient(client: unknown, quota: number): Promise<void> {
    const { kernel, odometer } = this;
    const steps = this.order.steps.work;
    let time = this.#now();
    let open: Question | undefined;
    let unseenSteps = 0;
    for (let op = 0, isOver = odometer.isOverAt(time); op < quota && !isOver; op++) {
      if (steps > 0) this.#work(steps);
      if (this.#isRead()) {
        const read = this.#question(time);
        await kernel.read(client);
        time = this.#answered(read);
      } else {
        (open ??= this.#question(time)).adds++;
        const answer = kernel.add(client);
        if (answer) {
          if (kernel.flush) open.sentAt = this.#now();
          await answer;
          [time, open] = [this.#answered(open), undefined];
        } else {
          if ((unseenSteps += steps) < STEPS_BETWEEN_LOOKS) continue;
          [time, unseenSteps] = [this.#now(), 0];
        }
      }
      isOver = odometer.isOverAt(time);
    }
    if (!open) return;
    const answer = kernel.flush!(client);
    open.sentAt = this.#now();
    await answer;
    this.#answered(open);
  }

  #question(since: number): Question {
    return { since, askedAt: this.order.steps.work > 0 ? this.#now() : since, adds: 0 };
  }

  /** As `now`, with no BigInt to make at each answer. */
  #now(): number {
    return this.#origin + performance.now();
  }

  #isRead(): boolean {
    if ((this.#readCredit += this.#readParts) < READ_WHOLE) return false;
    this.#readCredit -= READ_WHOLE;
    return true;
  }

  #answered(question: Question): number {
    const time = this.#now();
    this.odometer.add(question.adds || 1, question.since, time);
    this.onAnswer(question, time);
    return time;
  }
}
