import { idOf } from '../memory.js';
import { Bell } from '../waiting/bell.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { lineName } from '../waiting/line.js';
import { checkOptions, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { valueBellOf, type Queue } from './queue.js';

export interface Selected<Value = number> {
  /** The position in the list of the channel that gave the value. */
  index: number;
  value: Value;
}

type SelectedFrom<From extends Queue<unknown>> = Selected<
  Exclude<ReturnType<From['tryReceive']>, undefined>
>;

/** A channel in another arena cannot ring the bell that the thread sleeps on, so it is polled. */
const POLL_MS = 1;

/**
 * Receives from whichever channel has a value, with no favourite. Drained channels are passed
 * over; once all are drained it returns undefined. Throws `TimeoutError`.
 */
export function select<From extends Queue<unknown>>(
  channels: readonly From[],
  timeoutMs = Infinity,
): SelectedFrom<From> | undefined {
  const on = firstOf(channels).handle;
  return block(untilAnyReceived(channels), { operation: 'select', on }, timeoutMs);
}

export async function selectAsync<From extends Queue<unknown>>(
  channels: readonly From[],
  patience: Patience = Infinity,
): Promise<SelectedFrom<From> | undefined> {
  const wait = { operation: 'select', on: firstOf(channels).handle };
  const line = channels.map(({ handle }) => lineName('select', handle)).join();
  return await blockAsync(untilAnyReceived([...channels]), wait, checkOptions(patience), line);
}

function firstOf([first]: readonly Queue<unknown>[]): Queue<unknown> {
  if (!first) throw new RangeError('select needs at least one channel');
  return first;
}

function receiveAny<From extends Queue<unknown>>(
  channels: readonly From[],
): SelectedFrom<From> | undefined {
  const first = Math.floor(Math.random() * channels.length);
  for (let step = 0; step < channels.length; step++) {
    const index = (first + step) % channels.length;
    const value = channels[index]!.tryReceive();
    if (value !== undefined) return { index, value } as SelectedFrom<From>;
  }
  return undefined;
}

function* untilAnyReceived<From extends Queue<unknown>>(
  channels: readonly From[],
): Protocol<SelectedFrom<From> | undefined> {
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
