// An atomic read is ordered after every earlier atomic write to its element.
import { ATOMIC, tellGap, WRITE } from '../journal.js';
import { me, sideRow } from '../observe/clock.js';
import { tellPastShadow, tellUsed, viewOf, type SharedView } from '../observe/memory.js';
import { sampler } from '../observe/samples.js';
import { touch } from '../observe/touch.js';
import { runtime, sitesOfWrapper } from '../observe/runtime.js';
import type { AccessSite } from '../observe/sites.js';
import { wrapFunction, type Native } from './wrap.js';

const { compareExchange, load } = Atomics;

/** The element of the call being made. It is reused, so take what is needed before any wait. */
class Element {
  site!: AccessSite;
  view!: SharedView;
  byteOffset = 0;
  row = 0;

  touch(kind: number): void {
    if (this.view.role === undefined)
      touch(this.site, this.view, this.byteOffset, this.view.elementBytes, kind);
  }

  /** The readers of an `RWLock` are ordered with its writers, and not with each other. */
  acquire(mayWait: boolean): void {
    me.acquire(this.row, mayWait);
    if (this.view.role === 'writer') me.acquire(sideRow(this.row), mayWait);
  }

  release(): void {
    this.touch(ATOMIC | WRITE);
    const { site, view } = this;
    // A lock of our library's cannot race, but threads can fight over it.
    if (view.role !== undefined && view.role !== 'own' && --sampler.countdown === 0) {
      sampler.take(site, view, this.byteOffset, view.elementBytes, ATOMIC | WRITE);
    }
    me.release(this.view.role === 'readers' ? sideRow(this.row) : this.row);
  }
}

const element = new Element();

/** Points `element` at the call's, and says whether it is one to watch. */
function locate(site: AccessSite, view: SharedView, array: Int32Array, index: number): boolean {
  const shadow = view.shadow!;
  tellUsed();
  if (index >= view.length) view.length = array.length;
  if (!(index >= 0 && index < view.length)) return false;
  // A lock's words share a clock, so that a sleep in its queue is no signal while it is fought over.
  const byteOffset = view.byteOffset + (view.role === 'lock' ? 0 : index * view.elementBytes);
  if (byteOffset >= shadow.bytes) {
    tellPastShadow(shadow);
    me.stop('atomics were used beyond the part of a memory that is watched');
    return false;
  }
  const word = byteOffset >> 2;
  if (shadow.rows[word] === 0) {
    const row = me.newRows(view.elementBytes < 4 ? 4 : 1);
    if (row !== 0) compareExchange(shadow.rows, word, 0, row);
    else
      tellGap(
        'Over 260,000 elements were used atomically. The rest shared clocks, which can hide a race.',
      );
  }
  element.site = site;
  element.view = view;
  element.byteOffset = byteOffset;
  element.row = (shadow.rows[word] || sideRow(word)) + (byteOffset & 3);
  return true;
}

type Step = (native: Native, array: Int32Array, index: number, a: unknown, b: unknown) => unknown;

/**
 * The clock is published before the write, and read after the read, so no order is ever missed.
 * The access is compared in between, when it knows what came before and nothing yet knows of it.
 */
const update =
  (mayWait: boolean): Step =>
  (native, array, index, a, b) => {
    if (element.view.role === undefined) element.acquire(false);
    element.release();
    const old: unknown = native(array, index, a, b);
    element.acquire(mayWait);
    return old;
  };

const swap = update(true);

const store: Step = (native, array, index, value) => {
  element.release();
  return native(array, index, value);
};

const read: Step = (_, array, index) => {
  const value = load(array, index);
  element.acquire(true);
  element.touch(ATOMIC);
  return value;
};

function wake(row: number, outcome: unknown): void {
  if (outcome !== 'timed-out') me.acquire(row, true);
  if (outcome === 'ok') me.acquire(sideRow(row), me.isSignal(row));
}

const wait: Step = (native, array, index, expected, ms) => {
  read(native, array, index, 0, 0);
  const { row } = element;
  const outcome = native(array, index, expected, ms) as
    string | { value: string | Promise<string> };
  const value = typeof outcome === 'string' ? outcome : outcome.value;
  if (typeof value === 'string') wake(row, value);
  else void value.then((later) => wake(row, later));
  return outcome;
};

/** Whether `compareExchange` would find these equal, after wrapping to the element's size. */
function isSame(found: number | bigint, expected: unknown, bytes: number): boolean {
  if (typeof found === 'number') return (found ^ (expected as number)) << (32 - 8 * bytes) === 0;
  return BigInt.asIntN(64, expected as bigint) === BigInt.asIntN(64, found);
}

const STEPS: Record<string, Step> = {
  ...Object.fromEntries(['add', 'sub', 'and', 'or', 'xor'].map((name) => [name, update(false)])),
  exchange: swap,
  load: read,
  wait,
  waitAsync: wait,
  store,
  /** One that fails writes nothing, so it is a load. */
  compareExchange(native, array, index, expected, value) {
    const found = load(array, index);
    if (isSame(found, expected, element.view.elementBytes)) {
      return swap(native, array, index, expected, value);
    }
    element.acquire(true);
    element.touch(ATOMIC);
    return found;
  },
  /** It orders only the threads that it wakes. */
  notify(native, array, index, count) {
    me.release(sideRow(element.row));
    return native(array, index, count);
  },
};

export function wrapAtomics(atomics: Atomics): void {
  for (const [name, step] of Object.entries(STEPS)) {
    const siteFor = sitesOfWrapper();
    wrapFunction(
      atomics,
      name,
      (native) => (array: Int32Array, index: unknown, a: unknown, b: unknown) => {
        const signed = runtime.takeCallSite();
        const callSite = Math.abs(signed);
        const known = callSite === 0 ? undefined : siteFor(callSite);
        const view = known ? known.viewOf(array) : viewOf(array);
        if (view?.shadow === undefined) return native(array, index, a, b);
        // The library's own words keep no records, so any site will do.
        const site = known ?? siteFor(view.role ? 1 : 0);
        const at = Math.trunc(index as number) || 0;
        // An update whose result is dropped tells its thread nothing, like a store.
        return locate(site, view, array, at)
          ? (signed < 0 ? store : step)(native, array, at, a, b)
          : native(array, index, a, b);
      },
    );
  }
}
