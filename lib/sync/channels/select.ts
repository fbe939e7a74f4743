import { idOf } from '../memory.js';
import { Bell } from '../waiting/bell.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { lineName } from '../waiting/line.js';
import { checkOptions, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { valueBellOf, type Channel } from './channel.js';

export interface Selected {
  /** The position in the list of the channel that gave the value. */
  index: number;
  value: number;
}

/** A channel in another arena cannot ring the bell that the thread sleeps on, so it is polled. */
const POLL_MS = 1;

/**
 * Receives from whichever channel has a value, with no favourite. Drained channels are passed
 * over; once all are drained it returns undefined. Throws `TimeoutError`.
 */
export function select(channels: readonly Channel[], timeoutMs = Infinity): Selected | undefined {
  const on = firstOf(channels).handle;
  return block(untilAnyReceived(channels), { operation: 'select', on, timeoutMs });
}

export async function selectAsync(
  channels: readonly Channel[],
  patience: Patience = Infinity,
): Promise<Selected | undefined> {
  firstOf(channels);
  const line = channels.map(({ handle }) => lineName('select', handle)).join();
  return await blockAsync(untilAnyReceived([...channels]), 'select', checkOptions(patience), line);
}

function firstOf([first]: readonly Channel[]): Channel {
  if (!first) throw new RangeError('select needs at least one channel');
  return first;
}

function receiveAny(channels: readonly Channel[]): Selected | undefined {
  const first = Math.floor(Math.random() * channels.length);
  for (let step = 0; step < channels.length; step++) {
    const index = (first + step) % channels.length;
    const value = channels[index]!.tryReceive();
    if (value !== undefined) return { index, value };
  }
  return undefined;
}

function* untilAnyReceived(channels: readonly Channel[]): Protocol<Selected | undefined> {
  const ready = receiveAny(channels);
  if (ready) return ready;
  const { memory } = channels[0]!.handle;
  const isOneArena = channels.every(({ handle }) => idOf(handle.memory) === idOf(memory));
  for (;;) {
    const park = Bell.ofArena(memory).listen();
    for (const { handle } of channels) valueBellOf(handle).relay();
    const selected = receiveAny(channels);
    if (selected || channels.every((channel) => channel.isDrained)) return selected;
    yield isOneArena ? park : { ...park, maxMs: POLL_MS };
  }
}
