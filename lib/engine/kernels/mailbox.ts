// Requests to one owning thread, and its replies. Thread 0 is the owner.
import { LIMITS } from '../../spec/limits.js';
import { Baton, Channel, type BatonHandle, type ChannelHandle } from '../../sync/index.js';
import type { Allocate } from './kernel.js';

export interface Channels {
  requests: ChannelHandle;
  replies: ChannelHandle[];
}

export type MailboxHandles = Channels | { baton: BatonHandle };

type Responder<State> = (state: State, question: number) => number;

export interface Mailbox {
  /** Sends a small whole number to the owner, and waits for its answer. */
  ask(question: number): number;
  /** Answers `count` requests. False once every other thread has left. */
  serve<State>(state: State, answer: Responder<State>, count: number): boolean;
  leave(): void;
}

const GOODBYE = -1;

export function shareMailbox(allocate: Allocate, threads: number): MailboxHandles {
  if (threads === 2) return { baton: new Baton(allocate(Baton.BYTES)).handle };
  return {
    requests: new Channel(threads, allocate(Channel.bytesFor(threads))).handle,
    replies: Array.from(
      { length: threads },
      () => Channel.oneSender(1, allocate(Channel.bytesFor(1))).handle,
    ),
  };
}

export const openMailbox = (handles: MailboxHandles, thread: number): Mailbox =>
  'baton' in handles ? new ForOneClient(handles.baton, thread) : new ForMany(handles, thread);

/** The request and the reply travel in one cache line. */
class ForOneClient implements Mailbox {
  readonly #isOwner: boolean;
  readonly #baton: Baton;

  constructor(handle: BatonHandle, thread: number) {
    this.#isOwner = thread === 0;
    this.#baton = this.#isOwner ? Baton.from(handle).otherEnd : Baton.from(handle);
  }

  ask(question: number): number {
    const baton = this.#baton;
    baton.pass(question);
    return baton.take();
  }

  serve<State>(state: State, answer: Responder<State>, count: number): boolean {
    const baton = this.#baton;
    for (let served = 0; served < count; served++) {
      const question = baton.take() | 0;
      if (question === GOODBYE) return false;
      baton.pass(answer(state, question));
    }
    return true;
  }

  leave(): void {
    if (!this.#isOwner) this.#baton.pass(GOODBYE);
  }
}

/** All requests go into one channel, and each client has its own for replies. */
class ForMany implements Mailbox {
  readonly #thread: number;
  readonly #requests: Channel;
  readonly #replies: Channel[];
  #senders: number;

  constructor({ requests, replies }: Channels, thread: number) {
    this.#thread = thread;
    this.#requests = Channel.from(requests);
    this.#replies = replies.map((handle) => Channel.from(handle));
    this.#senders = replies.length - 1;
  }

  ask(question: number): number {
    this.#requests.send(question * LIMITS.threads + this.#thread);
    return this.#replies[this.#thread]!.receive()!;
  }

  serve<State>(state: State, answer: Responder<State>, count: number): boolean {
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
