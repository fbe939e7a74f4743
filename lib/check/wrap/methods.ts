// Wraps the methods through which a program can reach a view's bytes.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isSharedArrayBuffer } from 'node:util/types';
import { READ, WRITE } from '../journal.js';
import { viewOf } from '../observe/memory.js';
import { runtime, sitesOfWrapper } from '../observe/runtime.js';
import { touch } from '../observe/touch.js';
import {
  BUFFER,
  MethodCall,
  prints,
  readsBoth,
  readsFirstArgument,
  transfers,
  TYPED_ARRAY,
  type Effect,
} from './footprints.js';
import { wrapFunction, type Native } from './wrap.js';

const bytesOf = (source: unknown): unknown =>
  !ArrayBuffer.isView(source) && isSharedArrayBuffer(source) ? new Uint8Array(source) : source;

const isShared = (value: unknown): boolean =>
  typeof value === 'object' && viewOf(bytesOf(value))?.shadow !== undefined;

/** `around` stands in for the method, in a call that has shared memory. */
function watch(
  owner: object,
  name: PropertyKey,
  around: (call: MethodCall, native: Native) => unknown,
  isWatched = (self: unknown, args: unknown[]): boolean => isShared(self) || args.some(isShared),
): void {
  const siteFor = sitesOfWrapper();
  wrapFunction(
    owner,
    name,
    (native) =>
      function (this: Uint8Array, ...args: unknown[]): unknown {
        const callSite = runtime.takeCallSite();
        if (!isWatched(this, args)) return Reflect.apply(native, this, args);
        return around(new MethodCall(siteFor, callSite, this, args), native);
      },
  );
}

const after =
  (effect: Effect) =>
  (call: MethodCall, native: Native): unknown => {
    const result: unknown = Reflect.apply(native, call.self, call.args);
    effect(call, result as never);
    return result;
  };

function watchAll(owner: object, effects: Record<string, Effect>): void {
  for (const [name, effect] of Object.entries(effects)) watch(owner, name, after(effect));
}

/** As `getInt32` and `writeDoubleLE`, whose names give their size. `readIntLE` is given one. */
function watchScalars(prototype: object, isValueFirst: boolean): void {
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const match = /^(get|set|read|write)(?:Big)?(U?[Ii]nt|Float|Double)(\d*)/.exec(name);
    if (!match) continue;
    const kind = /set|write/.test(match[1]!) ? WRITE : READ;
    const bytes = Number(match[3]) / 8 || { Float: 4, Double: 8 }[match[2]!];
    const isShifted = kind === WRITE && isValueFirst;
    const siteFor = sitesOfWrapper();
    wrapFunction(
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

/** Each element counts as it is visited, since a callback may stop early, or take a lock. */
function visiting(name: string, call: MethodCall, native: Native): unknown {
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

function iterating(call: MethodCall, native: Native): unknown {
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
  // Test runners replace a context's Uint8Array with the thread's own.
  const typedArray = Object.getPrototypeOf(realm.Int8Array.prototype) as object;
  watchAll(typedArray, TYPED_ARRAY);
  watchScalars(realm.DataView.prototype, false);
  for (const name of VISITORS.split(' ')) {
    watch(typedArray, name, (call, native) => visiting(name, call, native));
  }
  for (const name of ['values', 'entries', Symbol.iterator]) watch(typedArray, name, iterating);
  watchAll(realm.SharedArrayBuffer.prototype, {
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
  watchAll(console, { log: prints, error: prints });
  watchAll(fs, { readSync: transfers(WRITE), writeSync: transfers(READ) });
  syncBuiltinESMExports();
}
