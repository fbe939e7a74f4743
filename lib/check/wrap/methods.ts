// The methods of typed arrays, DataView and Buffer, and which bytes each one touches.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isSharedArrayBuffer } from 'node:util/types';
import { WRITE } from '../journal.js';
import { viewOf } from '../observe/memory.js';
import { touch, touchRange } from '../observe/touch.js';
import { runtime, sitesOfWrapper } from '../observe/runtime.js';
import type { Site } from '../observe/sites.js';
import { wrap, type Native } from './wrap.js';

const READ = 0;

/** One call that has shared memory as its receiver or among its arguments. */
class Call {
  constructor(
    readonly siteFor: (callSite: number) => Site,
    readonly callSite: number,
    readonly self: Uint8Array,
    readonly args: unknown[],
  ) {}

  #site: Site | undefined;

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
type Effect = (call: Call, result: never) => void;

const readsAll: Effect = (call) => call.touch(READ);
const writesAll: Effect = (call) => call.touch(WRITE);
const readsFirstArgument: Effect = (call) => call.touch(READ, call.args[0] ?? null);
const readsBoth: Effect = (call) =>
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

const TYPED_ARRAY: Record<string, Effect> = {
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

/** As `getInt32` and `writeDoubleLE`, whose names give their size. `readIntLE` is given one. */
function watchScalars(prototype: object, isValueFirst: boolean): void {
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const match = /^(get|set|read|write)(?:Big)?(U?[Ii]nt|Float|Double)(\d*)/.exec(name);
    if (!match) continue;
    const kind = /set|write/.test(match[1]!) ? WRITE : READ;
    const bytes = Number(match[3]) / 8 || { Float: 4, Double: 8 }[match[2]!];
    const isShifted = kind === WRITE && isValueFirst;
    const siteFor = sitesOfWrapper();
    wrap(
      prototype,
      name,
      (native) =>
        function (this: DataView, a: number, b: number, c: number): unknown {
          const callSite = runtime.takeCallSite();
          const result: unknown = native.call(this, a, b, c);
          const site = callSite !== 0 || isShared(this) ? siteFor(callSite) : undefined;
          const view = site?.viewOf(this);
          if (view !== undefined) {
            touch(
              site!,
              view,
              view.byteOffset + ((isShifted ? b : a) >>> 0),
              bytes ?? (isShifted ? c : b),
              kind,
            );
          }
          return result;
        },
    );
  }
}

/** An encoding may stand in the place of a number. */
const numberOr = (value: unknown, otherwise: number): number =>
  typeof value === 'number' ? value : otherwise;

const BUFFER: Record<string, Effect> = {
  ...each('swap16 swap32 swap64', writesAll),
  toJSON: readsAll,
  equals: readsBoth,
  indexOf: searches,
  lastIndexOf: searchesBack,
  includes: (call, isFound: boolean) => {
    const found = isFound ? (Reflect.apply(bufferIndexOf, call.self, call.args) as number) : -1;
    searches(call, found as never);
  },
  toString: (call: Call) => call.touch(READ, call.self, call.number(1), call.number(2, Infinity)),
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
const transfers =
  (kind: number): Effect =>
  (call, count: number) => {
    const [, view, options] = call.args as [number, ArrayBufferView, { offset?: number } | null];
    if (!viewOf(view)) return;
    const from = view.byteOffset + numberOr(options, options?.offset ?? 0);
    call.touch(kind, new Uint8Array(view.buffer), from, from + count);
  };

const bytesOf = (source: unknown): unknown =>
  !ArrayBuffer.isView(source) && isSharedArrayBuffer(source) ? new Uint8Array(source) : source;

const isShared = (value: unknown): boolean =>
  typeof value === 'object' && viewOf(bytesOf(value))?.shadow !== undefined;

/** `effect` may change the arguments, and returns what is to be done with the result. */
function watch(
  owner: object,
  name: PropertyKey,
  around: (call: Call, native: Native) => unknown,
  isWatched = (self: unknown, args: unknown[]): boolean => isShared(self) || args.some(isShared),
): void {
  const siteFor = sitesOfWrapper();
  wrap(
    owner,
    name,
    (native) =>
      function (this: Uint8Array, ...args: unknown[]): unknown {
        const callSite = runtime.takeCallSite();
        if (!isWatched(this, args)) return Reflect.apply(native, this, args);
        return around(new Call(siteFor, callSite, this, args), native);
      },
  );
}

const after =
  (effect: Effect) =>
  (call: Call, native: Native): unknown => {
    const result: unknown = Reflect.apply(native, call.self, call.args);
    effect(call, result as never);
    return result;
  };

function watchAll(owner: object, effects: Record<string, Effect>): void {
  for (const [name, effect] of Object.entries(effects)) watch(owner, name, after(effect));
}

/** Each element counts as it is visited, since a callback may stop early, or take a lock. */
function visiting(name: string, call: Call, native: Native): unknown {
  const [visit, ...rest] = call.args;
  if (typeof visit !== 'function') return Reflect.apply(native, call.self, call.args);
  const isFold = name.startsWith('reduce');
  const seed = name === 'reduce' ? 0 : call.self.length - 1;
  if (isFold && rest.length === 0) call.touch(READ, call.self, seed, seed + 1);
  function watched(this: unknown, ...args: unknown[]): unknown {
    const index = args[isFold ? 2 : 1] as number;
    call.touch(READ, call.self, index, index + 1);
    return Reflect.apply(visit as Native, this, args);
  }
  return Reflect.apply(native, call.self, [watched, ...rest]);
}

function iterating(call: Call, native: Native): unknown {
  const iterator = Reflect.apply(native, call.self, []) as Iterator<unknown>;
  const next = iterator.next.bind(iterator);
  let index = 0;
  const value = (): unknown => (call.touch(READ, call.self, index, ++index), next());
  return Object.defineProperty(iterator, 'next', { value, writable: true, configurable: true });
}

const VISITORS =
  'forEach map filter every some find findIndex findLast findLastIndex reduce reduceRight';

/** This slows every typed array down, so it waits until the thread has shared memory. */
export function wrapViewMethods(realm: typeof globalThis): void {
  const typedArray = Object.getPrototypeOf(realm.Uint8Array.prototype) as object;
  watchAll(typedArray, TYPED_ARRAY);
  watchScalars(realm.DataView.prototype, false);
  for (const name of VISITORS.split(' ')) {
    watch(typedArray, name, (call, native) => visiting(name, call, native));
  }
  for (const name of ['values', 'entries', Symbol.iterator]) watch(typedArray, name, iterating);
  watchAll(realm.SharedArrayBuffer.prototype as object, {
    slice(call) {
      const bytes = new Uint8Array(call.self as unknown as SharedArrayBuffer);
      call.touch(
        READ,
        bytes,
        call.index(0, 0, bytes.length),
        call.index(1, Infinity, bytes.length),
      );
    },
  });
  if (realm !== globalThis) return;
  watchAll(Buffer.prototype as object, BUFFER);
  watchScalars(Buffer.prototype as object, true);
  watchAll(Buffer, { from: readsFirstArgument, compare: readsBoth });
  watch(
    Buffer,
    'concat',
    after((call) => (call.args[0] as unknown[]).forEach((part) => call.touch(READ, part))),
    (_, [parts]) => Array.isArray(parts) && parts.some(isShared),
  );
  watchAll(TextDecoder.prototype, { decode: (call) => call.touch(READ, bytesOf(call.args[0])) });
  watchAll(TextEncoder.prototype, {
    encodeInto: (call, { written }: { written: number }) =>
      call.touch(WRITE, call.args[1], 0, written),
  });
  watchAll(fs, { readSync: transfers(WRITE), writeSync: transfers(READ) });
  syncBuiltinESMExports();
}
