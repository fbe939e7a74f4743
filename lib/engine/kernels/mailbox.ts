// Requests to one owning thread, and its replies. Thread 0 is the owner.
import { LIMITS } from '../../jobs/limits.js';
import { Channel, type ChannelHandle } from '../../sync/index.js';
import type { Allocate } from './kernel.js';

export interface MailboxHandles {
  requests: ChannelHandle;
  replies: ChannelHandle[];
}

const GOODBYE = -1;

export function shareMailbox(allocate: Allocate, threads: number): MailboxHandles {
  const channel = (capacity: number): ChannelHandle =>
    new Channel(capacity, allocate(Channel.bytesFor(capacity))).handle;
  return { requests: channel(threads), replies: Array.from({ length: threads }, () => channel(1)) };
}

export class Mailbox {
  readonly #thread: number;
  readonly #requests: Channel;
  readonly #replies: Channel[];
  #senders: number;

  constructor({ requests, replies }: MailboxHandles, thread: number) {
    this.#thread = thread;
    this.#requests = Channel.from(requests);
    this.#replies = replies.map((handle) => Channel.from(handle));
    this.#senders = replies.length - 1;
  }

  /** Sends a small whole number to the owner, and waits for its answer. */
  ask(question: number): number {
    this.#requests.send(question * LIMITS.threads + this.#thread);
    return this.#replies[this.#thread]!.receive()!;
  }

  /** Answers `count` requests. False once every other thread has left. */
  serve<State>(
    state: State,
    answer: (state: State, question: number) => number,
    count: number,
  ): boolean {
    for (let served = 0; served < count && this.#senders > 0; served++) {
      const request = this.#requests.receive()! | 0;
      if (request === GOODBYE) this.#senders--;
      else
        this.#replies[request % LIMITS.threads]!.send(
          answer(state, Math.floor(request / LIMITS.threads)),
        );
    }
    return this.#senders > 0;
  }

  leave(): void {
    if (this.#thread !== 0) this.#requests.send(GOODBYE);
  }
}
