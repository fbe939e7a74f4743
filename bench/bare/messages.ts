// Thread 0 sends one value over and over, and thread 1 checks and counts them.
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { MessageQueue, type Place } from '../../lib/sync/index.js';

const QUEUE_BYTES = 65_536;
const SENDS_IN_A_CALL = 256;

type Value =
  string | Uint8Array | { id: number; kind: string; size: number; isUrgent: boolean; at?: Date };

const VALUES: Record<string, Value> = {
  string: 'x'.repeat(64),
  bytes: new Uint8Array(64).fill(7),
  object: { id: 12_345, kind: 'resize', size: 64, isUrgent: true },
  dated: { id: 12_345, kind: 'resize', size: 64, isUrgent: true, at: new Date() },
};

function checkArrival(value: Value): void {
  const size = typeof value === 'object' && 'size' in value ? value.size : value.length;
  if (size !== 64) throw new Error('a message came changed');
}

export interface MessageStream {
  /** Returns how many were sent. */
  sendWhile(goesOn: () => boolean): number;
  /** Returns how many were received. */
  receiveAll(): Promise<number>;
}

/** A port's receiver takes all that is ready at each event, which is faster than an event for each. */
function receiveFromPort(port: MessagePort): Promise<number> {
  let received = 0;
  return new Promise((resolve) => {
    port.on('message', function take(message: Value | null) {
      for (let next: { message: Value | null } | undefined = { message }; next; received++) {
        if (next.message === null) {
          port.off('message', take);
          return resolve(received);
        }
        checkArrival(next.message);
        next = receiveMessageOnPort(port);
      }
    });
  });
}

function receiveFromQueue(queue: MessageQueue<Value | null>): Promise<number> {
  let received = 0;
  for (let value; (value = queue.receive()); received++) checkArrival(value);
  return Promise.resolve(received);
}

/** Over the port, if there is one. */
export function openMessages(kind: string, place: Place, port?: MessagePort): MessageStream {
  const queue = new MessageQueue<Value | null>(QUEUE_BYTES, place);
  const send = (value: Value | null): void => (port ? port.postMessage(value) : queue.send(value));
  const sendSome = (value: Value): void => {
    for (let turn = 0; turn < SENDS_IN_A_CALL; turn++) send(value);
  };
  return {
    sendWhile(goesOn) {
      let sent = 0;
      for (; goesOn(); sent += SENDS_IN_A_CALL) sendSome(VALUES[kind]!);
      send(null);
      return sent;
    },
    receiveAll: () => (port ? receiveFromPort(port) : receiveFromQueue(queue)),
  };
}
