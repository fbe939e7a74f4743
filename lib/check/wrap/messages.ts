// Each message travels in an envelope, with its sender's clock and the shadows of its memories.
import { isMap, isProxy, isSet, isSharedArrayBuffer } from 'node:util/types';
import threads, { MessagePort, parentPort } from 'node:worker_threads';
import { me, sideRow } from '../observe/clock.js';
import { memories, shadowFor, type Shadow } from '../observe/memory.js';
import { sampler } from '../observe/samples.js';
import { startWatching } from './realm.js';
import { wrapFunction, wrapArguments, wrapConstructor, type Native } from './wrap.js';

const MARK = 'counterlab.check';

/** A clone keeps the identity of its objects, so these are the very ones that arrive in `value`. */
export interface Envelope {
  [MARK]: number[];
  value: unknown;
  shadows: [owner: object, shadow: Shadow | undefined][];
  ports: MessagePort[];
}

/** Node's own ports must get no envelopes, and order nothing: a worker's output goes by one. */
const programPorts = new WeakSet<object>();

/** Their messages stay sealed until the `Worker` hands them to a listener. */
export const workerPorts = new WeakSet<object>();

/** One clock serves the `close` events of all ports. */
const CLOSINGS = sideRow(0);

/** A stream that has been transferred sends these on a port of Node's. */
const isFromStream = (message: unknown): boolean =>
  ['chunk', 'close'].includes((message as { type?: string } | undefined)?.type ?? '');

const { toString } = Object.prototype as { toString: Native };

/** Every SharedArrayBuffer and Wasm memory in a value. Getters are not run. */
export function memoriesIn(value: unknown): object[] {
  const found: object[] = [];
  const seen = new Set([value]);
  const add = (part: unknown): void => void (typeof part === 'object' && seen.add(part));
  for (const part of seen) {
    if (typeof part !== 'object' || part === null || isProxy(part)) continue;
    if (ArrayBuffer.isView(part)) add(part.buffer);
    else if (Array.isArray(part)) Object.values(part).forEach(add);
    else if (isMap(part)) part.forEach((item, key) => (add(item), add(key)));
    else if (isSet(part)) part.forEach(add);
    else if (isSharedArrayBuffer(part)) found.push(part);
    else if (toString.call(part) === '[object WebAssembly.Memory]') found.push(part);
    else {
      for (const name of Object.getOwnPropertyNames(part)) {
        add(Object.getOwnPropertyDescriptor(part, name)?.value);
      }
    }
  }
  return found;
}

/** `transfer` is a list, or options that hold one. */
export function seal(value: unknown, transfer?: unknown, owners = memoriesIn(value)): Envelope {
  const shadows = owners.map((owner): Envelope['shadows'][0] => [owner, shadowFor(owner)]);
  const list = (transfer as { transfer?: unknown } | undefined)?.transfer ?? transfer;
  const ports = Array.isArray(list) ? list.filter((item) => programPorts.has(item as object)) : [];
  if (shadows.length > 0) startWatching();
  sampler.endSegment();
  return { [MARK]: me.send(), value, shadows, ports: ports as MessagePort[] };
}

/** Anything but an envelope comes back as it is. */
export function unseal(message: unknown): unknown {
  if (typeof message !== 'object' || message === null || !(MARK in message)) return message;
  const { [MARK]: clock, value, shadows, ports } = message as Envelope;
  for (const [owner, shadow] of shadows) memories.set(owner, { shadow });
  for (const port of ports) programPorts.add(port);
  if (shadows.length > 0) startWatching();
  me.receive(clock);
  return value;
}

/** For the arguments of a `postMessage`. */
export function sealArguments(args: unknown[]): unknown[] {
  if (args.length === 0) return args;
  const envelope = seal(args[0], args[1]);
  return me.isSharing || envelope.ports.length > 0 ? args.with(0, envelope) : args;
}

export function unsealMessages(): void {
  // Node calls this for every message that it delivers to a listener, of any kind.
  const dispatch = Symbol.for('nodejs.internal.kHybridDispatch');
  wrapArguments(MessagePort.prototype, dispatch, (args, port) => {
    if (args[1] === 'close' && programPorts.has(port as object)) me.acquire(CLOSINGS, true);
    return workerPorts.has(port as object) ? args : args.with(0, unseal(args[0]));
  });
  wrapFunction(threads, 'receiveMessageOnPort', (native) => (port: unknown) => {
    const received = native(port) as { message: unknown } | undefined;
    return received && { message: unseal(received.message) };
  });
}

/** Web Locks, in Node 24 and later. */
function wrapLocks(): void {
  const { locks } = threads as { locks?: object };
  wrapArguments(locks && (Object.getPrototypeOf(locks) as object), 'request', (args) => {
    const section = args.at(-1);
    if (typeof section !== 'function') return args;
    const row = sideRow(
      [...String(args[0])].reduce((hash, c) => (hash * 31 + c.charCodeAt(0)) >>> 0, 0),
    );
    return args.with(-1, async (lock: unknown): Promise<unknown> => {
      if (lock) me.acquire(row, true);
      try {
        return await (section as Native)(lock);
      } finally {
        if (lock) me.release(row);
      }
    });
  });
}

export function wrapMessages(): void {
  if (parentPort) programPorts.add(parentPort);
  wrapConstructor<threads.MessageChannel>(threads, 'MessageChannel', (args, make) => {
    const channel = make(args);
    programPorts.add(channel.port1).add(channel.port2);
    return channel;
  });
  Reflect.set(globalThis, 'MessageChannel', threads.MessageChannel);
  wrapArguments(MessagePort.prototype, 'postMessage', (args, port) =>
    programPorts.has(port as object) || isFromStream(args[0]) ? sealArguments(args) : args,
  );
  wrapArguments(MessagePort.prototype, 'close', (args, port) => {
    if (programPorts.has(port as object)) me.release(CLOSINGS);
    return args;
  });
  wrapArguments(threads.BroadcastChannel.prototype, 'postMessage', sealArguments);
  wrapFunction(globalThis, 'structuredClone', (native) => (...args: unknown[]) => {
    const owners = memoriesIn(args[0]);
    if (owners.length === 0) return native(...args);
    return unseal(native(seal(args[0], args[1], owners), args[1]));
  });
  wrapArguments(threads, 'postMessageToThread', ([to, ...args]) => [to, ...sealArguments(args)]);
  wrapLocks();
}
