// Which shared memory an object is a view of. One memory reaches a thread as many objects.
import { isSharedArrayBuffer } from 'node:util/types';
import type { ViewRole } from '../../sync/unchecked.js';
import { LOCK, tell, tellGap, type CallFrame, type ViewType } from '../journal.js';
import { me, MOST_THREADS, sharedIntegers } from './clock.js';
import { captureStack, isCalledByNode } from './stack.js';

/** Beyond this, an index into the shadow is no small integer. */
const MOST_BYTES = 2 ** 30;
/** The shadow of a memory that can grow is reserved at once. It takes no memory until it is used. */
const MOST_GROWTH = 2 ** 28;

/** What travels with a memory. It is freed with the memory's last object. */
export interface Shadow {
  id: number;
  /** How many of the memory's bytes it covers. */
  bytes: number;
  /** 64 bytes for every 8: see granule.ts. */
  records: Int32Array;
  /** For every 4 bytes that have been used atomically, the row of their clock. */
  rows: Int32Array;
  /** By kind and slot: the last epoch of which a record had to be dropped, and the bytes of them all. */
  dropped: Int32Array;
}

/** A memory has no shadow until it is sent: all that came before is ordered by the sending. */
export interface Memory {
  shadow?: Shadow;
  made?: { stack: CallFrame[]; mostBytes: number };
}

/** The views that `counterlab/sync` has marked as its own. */
export const roles = new WeakMap<object, ViewRole>();

/** By SharedArrayBuffer or WebAssembly.Memory. */
export const memories = new WeakMap<object, Memory>();

export function noteMade(owner: object, mostBytes: number): Memory {
  const memory = { made: { stack: captureStack(), mostBytes } };
  memories.set(owner, memory);
  return memory;
}

/** Gives the memory a shadow, if it has none and one can be had. */
export function shadowFor(owner: object): Shadow | undefined {
  const isAligned = !isSharedArrayBuffer(owner);
  const { byteLength } = isAligned ? (owner as WebAssembly.Memory).buffer : owner;
  const memory = memories.get(owner) ?? noteMade(owner, byteLength);
  if (memory.shadow || !memory.made) return memory.shadow;
  const { stack, mostBytes } = memory.made;
  const bytes = Math.min(Math.max(byteLength, Math.min(mostBytes, MOST_GROWTH)), MOST_BYTES);
  const id = me.next('memory');
  try {
    const [records, rows] = [
      sharedIntegers(16 * Math.ceil(bytes / 8)),
      sharedIntegers(Math.ceil(bytes / 4)),
    ];
    memory.shadow = { id, bytes, records, rows, dropped: sharedIntegers(2 * 4 * MOST_THREADS) };
  } catch {
    me.stop(`there was no room to watch a memory of ${bytes} bytes`);
  }
  tell({ type: 'memory', id, bytes: byteLength, isAligned, stack });
  return memory.shadow;
}

const NO_RECORDS = new Int32Array(0);
const NO_LONG_RECORDS = new BigInt64Array(0);
const NO_WHOLE_RECORDS = new Float64Array(0);

/** A typed array, a Buffer or a DataView, on shared memory. */
export class SharedView {
  readonly memory: Memory;
  readonly type: ViewType;
  readonly byteOffset: number = 0;
  readonly elementBytes: number = 0;
  readonly role: ViewRole | undefined;
  /** A view of a memory that grows may get longer. */
  length = 0;
  /** The shadow's records once they are open: as halves, and each in one piece. */
  records: Int32Array = NO_RECORDS;
  whole: Float64Array = NO_WHOLE_RECORDS;
  longs: BigInt64Array = NO_LONG_RECORDS;
  /** By site, for samples. */
  points: Map<number, number> | undefined;

  constructor(object: ArrayBufferView, memory: Memory) {
    this.memory = memory;
    this.byteOffset = object.byteOffset;
    this.elementBytes = (object as Uint8Array).BYTES_PER_ELEMENT ?? 1;
    this.role = roles.get(object);
    this.type = {
      name: this.role ? LOCK : object.constructor.name,
      elementBytes: this.elementBytes,
    };
  }

  get shadow(): Shadow | undefined {
    return this.memory.shadow;
  }

  /** Says whether that byte of the memory has records. */
  open(byteOffset: number): boolean {
    const { shadow } = this;
    if (shadow === undefined) return false;
    tellUsed();
    if (this.role !== undefined) return false;
    if (byteOffset >= shadow.bytes) return (tellPastShadow(shadow), false);
    this.records = shadow.records;
    this.whole = new Float64Array(shadow.records.buffer);
    this.longs = new BigInt64Array(shadow.records.buffer);
    return true;
  }
}

let isUsed = false;

export function tellUsed(): void {
  if (!isUsed) tell({ type: 'used' });
  isUsed = true;
}

const views = new WeakMap<object, SharedView>();

/** Undefined for anything but a view of shared memory. */
export function viewOf(object: unknown): SharedView | undefined {
  if (!ArrayBuffer.isView(object)) return undefined;
  let view = views.get(object);
  if (view) return view;
  const { buffer } = object;
  if (!isSharedArrayBuffer(buffer)) return undefined;
  const memory = memories.get(buffer);
  if (!memory && !isCalledByNode()) {
    me.stop('memory came by a way that is not followed, such as a getter');
  }
  views.set(object, (view = new SharedView(object, memory ?? {})));
  return view;
}

export function tellPastShadow({ bytes }: Shadow): void {
  tellGap(`Only the first ${bytes / 2 ** 20} MiB of a larger memory were watched.`);
}
