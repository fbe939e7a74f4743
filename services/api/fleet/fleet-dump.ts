import { randomUUID } from 'node:crypto';
import {
  DUMP_CHANNEL,
  type DumpAnswer,
  type DumpRequest,
  type Relayed,
} from '../../../lib/platform/dump-answers.js';
import { atMost } from '../../../lib/platform/lifecycle.js';
import type { RedisLink } from '../../../lib/platform/redis/link.js';
import type { Roster } from './roster.js';

const PATIENCE_MS = 1500;

/** Asks every process for its stacks. */
export class FleetDump {
  readonly #replyTo: string;
  #onAnswer: ((answer: DumpAnswer) => void) | undefined;
  #underWay: Promise<Relayed> | undefined;

  constructor(
    private readonly link: RedisLink,
    private readonly roster: Roster,
  ) {
    this.#replyTo = `${DUMP_CHANNEL}:${roster.self.id}`;
  }

  listen(): Promise<void> {
    return this.link.listen(this.#replyTo, (message) =>
      this.#onAnswer?.(JSON.parse(message) as DumpAnswer),
    );
  }

  /** A dump interrupts every thread, so requests that overlap share one. */
  take(): Promise<Relayed> {
    return (this.#underWay ??= this.#ask().finally(
      () => (this.#underWay = this.#onAnswer = undefined),
    ));
  }

  async #ask(): Promise<Relayed> {
    const request: DumpRequest = { id: randomUUID(), replyTo: this.#replyTo };
    const { remembered } = await this.roster.roll();
    const silent = new Map(
      remembered.map(({ id, role, host, pid }) => [id, { id, role, host, pid }]),
    );
    const answers: DumpAnswer[] = [];
    const allAnswered = new Promise<void>((resolve) => {
      this.#onAnswer = (answer) => {
        if (answer.request !== request.id) return;
        answers.push(answer);
        silent.delete(answer.from);
        if (silent.size === 0) resolve();
      };
    });
    await this.link.redis.publish(this.link.channel(DUMP_CHANNEL), JSON.stringify(request));
    await atMost(PATIENCE_MS, allAnswered);
    answers.sort((a, b) => a.from.localeCompare(b.from));
    return {
      threads: answers.flatMap(({ threads }) => threads),
      unanswered: [...silent.values(), ...answers.flatMap(({ unanswered }) => unanswered)],
    };
  }
}
