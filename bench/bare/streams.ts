// Thread 0 sends one batch over and over, and thread 1 checks the last value of each arrival.
import { RingBuffer } from 'ringbuf.js';
import { Channel, type Place } from '../../lib/sync/index.js';
import { spin } from '../../lib/sync/waiting/spin.js';

const CAPACITY = 4096;

/** ringbuf.js keeps two indexes and one slot spare. */
export const RINGBUF_BYTES = 8 + (CAPACITY + 1) * 8;

export interface NumberStream {
  /** Sends what there is room for, and returns how many. */
  send(values: Float64Array): number;
  receive(into: Float64Array): number;
}

function overChannel(channel: Channel, batch: number): NumberStream {
  if (batch > 1) {
    return {
      send: (values) => channel.sendMany(values),
      receive: (into) => channel.receiveMany(into),
    };
  }
  return {
    send: (values) => (channel.send(values[0]!), 1),
    receive: (into) => ((into[0] = channel.receive()!), 1),
  };
}

/** ringbuf.js never blocks. Its callers get the pause that our bulk calls have, which helps it. */
function pausedIfNone(count: number): number {
  if (count === 0) spin(1024);
  return count;
}

export function openStream(
  kind: string,
  batch: number,
  place: Place,
  spare: SharedArrayBuffer,
): NumberStream {
  if (kind === 'Channel') return overChannel(new Channel(CAPACITY, place), batch);
  if (kind === 'oneSender') return overChannel(Channel.oneSender(CAPACITY, place), batch);
  const ring = new RingBuffer(spare, Float64Array);
  return {
    send: (values) => pausedIfNone(ring.push(values)),
    receive: (into) => pausedIfNone(ring.pop(into)),
  };
}

const END = 2 ** 52;
const BATCHES_IN_A_CALL = 256;

function sendAll(stream: NumberStream, values: Float64Array): void {
  for (let rest = values, sent; (sent = stream.send(rest)) < rest.length;) {
    if (sent > 0) rest = rest.subarray(sent);
  }
}

function sendBatches(stream: NumberStream, values: Float64Array): void {
  for (let batch = 0; batch < BATCHES_IN_A_CALL; batch++) sendAll(stream, values);
}

/** Returns how many were sent. */
export function sendWhile(stream: NumberStream, batch: number, goesOn: () => boolean): number {
  const values = Float64Array.from({ length: batch }, (_, index) => index);
  let sent = 0;
  for (; goesOn(); sent += BATCHES_IN_A_CALL * batch) sendBatches(stream, values);
  sendAll(stream, Float64Array.of(END));
  return sent;
}

/** Returns how many have come by now, or -1 less that number at the end. */
function receiveBatches(stream: NumberStream, into: Float64Array, received: number): number {
  for (let batch = 0; batch < BATCHES_IN_A_CALL; batch++) {
    const count = stream.receive(into);
    if (count === 0) continue;
    received += count;
    const last = into[count - 1]!;
    if (last === END) return -received;
    if (last !== (received - 1) % into.length) throw new Error(`${last} came out of order`);
  }
  return received;
}

/** Returns how many were received. */
export function receiveAll(stream: NumberStream, batch: number): number {
  const into = new Float64Array(batch);
  let received = 0;
  while (received >= 0) received = receiveBatches(stream, into, received);
  return -1 - received;
}
