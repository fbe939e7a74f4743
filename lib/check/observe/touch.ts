// What every access to shared memory goes through.
import { me } from './clock.js';
import * as granule from './granule.js';
import type { SharedView } from './memory.js';
import { sampler } from './samples.js';
import * as sites from './sites.js';
import type { AccessSite } from './sites.js';

// V8 folds a module's own constants into its code, and loads imported ones every time.
const [thread, samples, { GranuleChange, wordOf }, { siteOf }] = [me, sampler, granule, sites];

const BYTES = 0xff;

/** Watches an access of at most 8 bytes, `from` bytes into the memory, and says if it did. */
export function touch(
  site: AccessSite,
  view: SharedView,
  from: number,
  bytes: number,
  kind: number,
): boolean {
  const mask = ((1 << bytes) - 1) << (from & 7);
  const at = 2 * ((from & ~7) + site.hint);
  const { records } = view;
  // If this very access is on record, whoever came since has compared itself with it.
  const isRecorded =
    at >>> 0 < records.length &&
    records[at] === thread.epoch &&
    (records[at + 1]! | (mask ^ BYTES)) === wordOf(site.point, kind, BYTES) &&
    mask <= BYTES;
  if (!isRecorded && !record(site, view, from, mask, kind)) return false;
  if (--samples.countdown === 0) samples.take(site, view, from, bytes, kind);
  return true;
}

/** Watches `object[key]`. It is small, so that V8 inlines it at every access of a hot loop. */
export function touchElement(
  id: number,
  object: ArrayBufferView,
  key: unknown,
  kind: number,
): void {
  const site = siteOf(id);
  const isKnown =
    site.object === object &&
    typeof key === 'number' &&
    key >= site.from &&
    key < site.to &&
    site.epoch === thread.epoch;
  if (isKnown && samples.countdown > 1) samples.countdown--;
  else touchNewElement(site, object, key, kind);
}

function touchNewElement(
  site: AccessSite,
  object: ArrayBufferView,
  key: unknown,
  kind: number,
): void {
  const view = site.viewOf(object);
  if (view === undefined) return;
  const index = typeof key === 'number' ? key : indexNamedBy(key);
  if (index >= view.length) view.length = (object as Uint8Array).length ?? 0;
  if (index >>> 0 !== index || index >= view.length) return;
  const { byteOffset, elementBytes } = view;
  if (touch(site, view, byteOffset + index * elementBytes, elementBytes, kind)) site.cover(index);
}

/** `for…in` gives strings. */
function indexNamedBy(key: unknown): number {
  const index = typeof key === 'string' || typeof key === 'bigint' ? Number(key) : -1;
  return index >= 0 && String(index) === String(key) ? index : -1;
}

export function touchRange(
  site: AccessSite,
  view: SharedView,
  from: number,
  to: number,
  kind: number,
): void {
  for (let next; from < to; from = next) {
    next = Math.min(from - (from % 8) + 8, to);
    touch(site, view, from, next - from, kind);
  }
}

/** Returns false if these bytes are not watched. Past 8 bits, `mask` runs into the next granule. */
function record(
  site: AccessSite,
  view: SharedView,
  from: number,
  mask: number,
  kind: number,
): boolean {
  if (from >= view.whole.length && !view.open(from)) return false;
  if (site.epoch !== thread.epoch) site.beginEpoch();
  const change = (site.changes[from & 7] ??= new GranuleChange());
  change.apply(site, view, from & ~7, wordOf(site.point, kind, mask & BYTES));
  return mask <= BYTES || record(site, view, (from | 7) + 1, mask >> 8, kind);
}
