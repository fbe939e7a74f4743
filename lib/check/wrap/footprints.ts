// Which bytes each bulk method of a typed array or a Buffer reads and writes.
import { isTypedArray } from 'node:util/types';
import { READ, WRITE } from '../journal.js';
import { viewOf } from '../observe/memory.js';
import type { AccessSite } from '../observe/sites.js';
import { touchRange } from '../observe/touch.js';
import type { Native } from './wrap.js';

/** One call that has shared memory as its receiver or among its arguments. */
export class MethodCall {
  constructor(
    readonly siteFor: (callSite: number) => AccessSite,
    readonly callSite: number,
    readonly self: Uint8Array,
    readonly args: unknown[],
  ) {}

  #site: AccessSite | undefined;

  /** In the view's elements. With no range, all of it. */
  touch(kind: number, object: unknown = this.self, from = 0, to = Infinity): void {
    const view = viewOf(object);
    if (!view?.shadow || view.role) return;
    const start = Math.max(from, 0) * view.elementBytes;
    const end = Math.min(to * view.elementBytes, (object as ArrayBufferView).byteLength);
    this.#site ??= this.siteFor(this.callSite);
    touchRange(this.#site, view, view.byteOffset + start, view.byteOffset + end, kind);
  }

  number(argument: number, otherwise = 0): number {
    const value = this.args[argument];
    return value === undefined ? otherwise : Math.trunc(Number(value)) || 0;
  }

  /** An index that counts from the end if it is negative. */
  index(argument: number, otherwise = 0, length = this.self.length): number {
    const index = this.number(argument, otherwise);
    return index < 0 ? Math.max(length + index, 0) : Math.min(index, length);
  }
}

/** Runs after the real method has returned `result`. */
export type Effect = (call: MethodCall, result: never) => void;

const readsAll: Effect = (call) => call.touch(READ);
const writesAll: Effect = (call) => call.touch(WRITE);
export const readsFirstArgument: Effect = (call) => call.touch(READ, call.args[0] ?? null);
export const readsBoth: Effect = (call) =>
  [call.self, ...call.args].forEach((one) => call.touch(READ, one ?? null));

const lengthOf = (needle: unknown): number =>
  typeof needle === 'string' || ArrayBuffer.isView(needle)
    ? Buffer.byteLength(needle as string)
    : 1;

const searches: Effect = (call, found: number) =>
  call.touch(READ, call.self, call.index(1), found < 0 ? Infinity : found + lengthOf(call.args[0]));
const searchesBack: Effect = (call, found: number) =>
  call.touch(READ, call.self, found, call.index(1, Infinity) + 1);

const each = (names: string, effect: Effect): Record<string, Effect> =>
  Object.fromEntries(names.split(' ').map((name) => [name, effect]));

const TypedArray = Object.getPrototypeOf(Uint8Array) as typeof Uint8Array;
const indexOf = Reflect.get(TypedArray.prototype, 'indexOf') as Native;

export const TYPED_ARRAY: Record<string, Effect> = {
  ...each('join toLocaleString toReversed toSorted with', readsAll),
  ...each('sort reverse', writesAll),
  indexOf: searches,
  lastIndexOf: searchesBack,
  includes: (call) => searches(call, Reflect.apply(indexOf, call.self, call.args) as never),
  at: (call) =>
    call.number(0) >= -call.self.length &&
    call.touch(READ, call.self, call.index(0), call.index(0) + 1),
  slice: (call) => call.touch(READ, call.self, call.index(0), call.index(1, Infinity)),
  fill: (call) => call.touch(WRITE, call.self, call.index(1), call.index(2, Infinity)),
  set(call) {
    const source = call.args[0] as ArrayLike<number>;
    call.touch(READ, source);
    call.touch(WRITE, call.self, call.number(1), call.number(1) + source.length);
  },
  copyWithin(call) {
    const [to, from] = [call.index(0), call.index(1)];
    const count = Math.min(call.index(2, Infinity) - from, call.self.length - to);
    call.touch(READ, call.self, from, from + count);
    call.touch(WRITE, call.self, to, to + count);
  },
};

/** An encoding may stand in the place of a number. */
const numberOr = (value: unknown, otherwise: number): number =>
  typeof value === 'number' ? value : otherwise;

export const BUFFER: Record<string, Effect> = {
  ...each('swap16 swap32 swap64', writesAll),
  toJSON: readsAll,
  equals: readsBoth,
  indexOf: searches,
  lastIndexOf: searchesBack,
  includes: (call, isFound: boolean) => {
    const found = isFound ? (Reflect.apply(bufferIndexOf, call.self, call.args) as number) : -1;
    searches(call, found as never);
  },
  toString: (call: MethodCall) =>
    call.touch(READ, call.self, call.number(1), call.number(2, Infinity)),
  write: (call, written: number) =>
    call.touch(WRITE, call.self, call.number(1), call.number(1) + written),
  fill(call) {
    call.touch(READ, call.args[0] ?? null);
    call.touch(WRITE, call.self, call.number(1), numberOr(call.args[2], Infinity));
  },
  copy(call, copied: number) {
    call.touch(READ, call.self, call.number(2), call.number(2) + copied);
    call.touch(WRITE, call.args[0], call.number(1), call.number(1) + copied);
  },
  compare(call) {
    call.touch(READ, call.args[0], call.number(1), call.number(2, Infinity));
    call.touch(READ, call.self, call.number(3), call.number(4, Infinity));
  },
};
const bufferIndexOf = Reflect.get(Buffer.prototype as object, 'indexOf') as Native;

/** `readSync` and `writeSync` count in bytes, whatever the view. */
export const transfers =
  (kind: number): Effect =>
  (call, count: number) => {
    const [, view, options] = call.args as [number, ArrayBufferView, { offset?: number } | null];
    if (!viewOf(view)) return;
    const from = view.byteOffset + numberOr(options, options?.offset ?? 0);
    call.touch(kind, new Uint8Array(view.buffer), from, from + count);
  };

/** The console shows only the start of a long array. */
export const prints: Effect = (call) =>
  call.args
    .filter(isTypedArray)
    .forEach((array) => call.touch(READ, array, 0, Buffer.isBuffer(array) ? 50 : 100));
