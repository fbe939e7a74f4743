import { isSharedArrayBuffer } from 'node:util/types';
import { threadId } from 'node:worker_threads';
import { checkRange } from './numbers.js';
import { now } from './waiting/clock.js';

/**
 * Bytes between things that must not share a cache line. Lines are 64 bytes on x86, but Intel
 * cores fetch them in pairs, and Apple's lines are 128 bytes.
 */
export const PADDING = 128;

const WASM_PAGE = 65_536;

/** A process can hold only about 13,000 Wasm memories, so many objects share one of this size. */
const DEFAULT_ARENA_BYTES = 1 << 20;

/** A shared `WebAssembly.Memory`. Its buffer starts on a page; a plain SharedArrayBuffer may not. */
export interface SharedMemory {
  readonly buffer: SharedArrayBuffer;
}

/** Where an object lives. The bytes must be zero before the object's first use. */
export interface Place {
  readonly memory: SharedMemory;
  readonly byteOffset: number;
}

/** What to put in `workerData` or a message. The class's `from` turns it back into the object. */
export interface Handle<Kind extends string> extends Place {
  readonly kind: Kind;
}

export const padded = (bytes: number): number => Math.ceil(bytes / PADDING) * PADDING;

/** An arena's first block has the bell for `select`, and here a tag, and who made it and when. */
const ID_AT = PADDING / 2;
const ID_TAG = 0x6172656e;

const idWordsOf = ({ buffer }: SharedMemory): Int32Array => new Int32Array(buffer, ID_AT, 4);

/** Undefined for a memory that is not an arena's. */
function arenaIdOf(memory: SharedMemory): Int32Array | undefined {
  const words = memory.buffer.byteLength > PADDING ? idWordsOf(memory) : undefined;
  return words?.[0] === ID_TAG ? words : undefined;
}

/** What a dump calls an object. It is the same on every thread. */
export function nameOf({ kind, memory, byteOffset }: Handle<string>): string {
  const arena = arenaIdOf(memory)?.reduce((hash, word) => (hash * 31 + word) & 0xffffff, 0);
  return `${kind} at byte ${byteOffset}${arena === undefined ? '' : ` of arena ${arena.toString(16)}`}`;
}

const ids = new WeakMap<SharedMemory, string>();
let strangers = 0;

/** Each message brings a new object for the same memory. If that is an arena's, all have one id. */
export function idOf(memory: SharedMemory): string {
  if (!ids.has(memory)) ids.set(memory, arenaIdOf(memory)?.join() ?? String(++strangers));
  return ids.get(memory)!;
}

function reserve(pages: number): SharedMemory {
  try {
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    return memory as unknown as SharedMemory;
  } catch (cause) {
    if ((cause as Error).name !== 'RangeError') throw cause;
    throw new RangeError(
      'there is no room for an arena, which reserves about 10 GB of addresses. Raise `ulimit -v`, or run node with --disable-wasm-trap-handler, which makes it reserve only its size',
      { cause },
    );
  }
}

/** Aligned shared memory, handed out in padded blocks. */
export class Arena {
  readonly memory: SharedMemory;
  #used = PADDING;

  constructor(bytes = DEFAULT_ARENA_BYTES) {
    const pages = Math.ceil((PADDING + padded(checkRange(bytes, 'bytes', 1, 2 ** 30))) / WASM_PAGE);
    this.memory = reserve(pages);
    const time = now();
    idWordsOf(this.memory).set([ID_TAG, threadId, time, (time % 1) * 1e6]);
  }

  get freeBytes(): number {
    return this.memory.buffer.byteLength - this.#used;
  }

  /** Returns zeroed bytes that share no cache line with any other block. */
  allocate(bytes: number): Place {
    const byteOffset = this.#used;
    this.#used += padded(checkRange(bytes, 'bytes', 1, this.freeBytes));
    return { memory: this.memory, byteOffset };
  }

  /** Takes every block back. No thread may still be using one. */
  reset(): void {
    new Uint8Array(this.memory.buffer, 0, this.#used).fill(0, 0, ID_AT).fill(0, PADDING);
    this.#used = PADDING;
  }
}

let current: Arena | undefined;

/** A block from this thread's own arena, which is freed once nothing in it is reachable. */
export function allocate(bytes: number): Place {
  if (!current || current.freeBytes < bytes) {
    current = new Arena(Math.max(bytes, DEFAULT_ARENA_BYTES));
  }
  return current.allocate(bytes);
}

export function handleOf<Kind extends string>(kind: Kind, place: Place): Handle<Kind> {
  return { kind, memory: place.memory, byteOffset: place.byteOffset };
}

export function checkHandle<H extends Handle<string>>(handle: H, kind: H['kind']): H {
  const found = (handle as Partial<H> | undefined)?.kind;
  // Not `instanceof`: under Jest, a worker's message comes from another realm.
  if (found === kind && isSharedArrayBuffer(handle.memory?.buffer)) return handle;
  const got = found === undefined || found === kind ? 'something else' : `that of a ${found}`;
  throw new TypeError(`${kind}.from needs the .handle of a ${kind}, and got ${got}`);
}

export const placeAfter = ({ memory, byteOffset }: Place, bytes: number): Place => ({
  memory,
  byteOffset: byteOffset + bytes,
});
