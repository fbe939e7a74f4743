import { captureThreadsWhenIdle, type Thread } from '../stacks/index.js';
import type { ProcessInfo } from './fleet.js';
import type { RedisLink } from './redis/link.js';

export const DUMP_CHANNEL = 'dump';

export interface DumpRequest {
  id: string;
  replyTo: string;
}

export interface DumpAnswer {
  request: string;
  from: string;
  threads: Thread[];
  /** Processes that the sender speaks for, and that did not answer it. */
  unanswered: ProcessInfo[];
}

export type Relayed = Pick<DumpAnswer, 'threads' | 'unanswered'>;

/** Sends this process's stacks to whoever asks over Redis, with any that `relay` adds. */
export function answerDumps(
  link: RedisLink,
  from: string,
  relay?: () => Promise<Relayed>,
): Promise<void> {
  const answer = async (message: string): Promise<void> => {
    const { id, replyTo } = JSON.parse(message) as DumpRequest;
    const own = await captureThreadsWhenIdle();
    const { threads = [], unanswered = [] } = (await relay?.()) ?? {};
    const reply: DumpAnswer = { request: id, from, threads: [...threads, ...own], unanswered };
    await link.redis.publish(link.channel(replyTo), JSON.stringify(reply));
  };
  // The asker lists a process that could not answer.
  return link.listen(DUMP_CHANNEL, (message) => void answer(message).catch(() => undefined));
}
