import { Bell } from './bell.js';
import { valueBellOf, type Channel } from './channel.js';
import { block, blockAsync, type Protocol, type Wait } from './park.js';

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
  return block(untilAnyReceived(channels), describe(channels, timeoutMs));
}

export async function selectAsync(
  channels: readonly Channel[],
  timeoutMs = Infinity,
): Promise<Selected | undefined> {
  return await blockAsync(untilAnyReceived(channels), describe(channels, timeoutMs));
}

function describe([first]: readonly Channel[], timeoutMs: number): Wait {
  if (!first) throw new RangeError('select needs at least one channel');
  return { operation: 'select', on: first.handle, timeoutMs };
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
  const maxMs = channels.every(({ handle }) => handle.memory === memory) ? Infinity : POLL_MS;
  for (;;) {
    const park = Bell.ofArena(memory).listen();
    for (const { handle } of channels) valueBellOf(handle).relay();
    const selected = receiveAny(channels);
    if (selected || channels.every((channel) => channel.isDrained)) return selected;
    yield { ...park, maxMs };
  }
}
