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

  constructor({ requests, replies }: MailboxHandles, thread: number) {
    this.#thread = thread;
    this.#requests = Channel.from(requests);
    this.#replies = replies.map((handle) => Channel.from(handle));
  }

  /** Sends a small whole number to the owner, and waits for its answer. */
  ask(question: number): number {
    this.#requests.send(question * LIMITS.threads + this.#thread);
    return this.#replies[this.#thread]!.receive()!;
  }

  /** Answers until every other thread has left. */
  serve<State>(state: State, answer: (state: State, question: number) => number): void {
    for (let senders = this.#replies.length - 1; senders > 0;) {
      const request = this.#requests.receive()! | 0;
      if (request === GOODBYE) senders--;
      else
        this.#replies[request % LIMITS.threads]!.send(
          answer(state, Math.floor(request / LIMITS.threads)),
        );
    }
  }

  leave(): void {
    if (this.#thread !== 0) this.#requests.send(GOODBYE);
  }
}
