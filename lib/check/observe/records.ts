// Finds races. Each granule of 8 bytes keeps up to 8 records of earlier accesses, and a new access
// is compared with them all. This is ThreadSanitizer's shadow, with a record for each site.
//
// A record is an epoch, and a word that holds its point, its kind, and a bit for each byte. It is
// stored in one piece. Threads take no lock, so one can overwrite another's record: that can hide a
// race, and cannot invent one.
import { ATOMIC, tell, tellGap, WRITE } from '../journal.js';
import { me, MOST_THREADS } from './clock.js';
import { tellPastShadow, type Shadow, type View } from './memory.js';
import { sampler } from './samples.js';
import { currentPoint, type Site } from './sites.js';

const RECORDS = 8;
const BYTES = 0xff;
const KIND_SHIFT = 8;
const POINT_SHIFT = 10;

const record = new Float64Array(1);
const halves = new Int32Array(record.buffer);

const conflicts = (a: number, b: number): boolean =>
  ((a | b) & WRITE) !== 0 && (a & b & ATOMIC) === 0;

/** Whatever conflicts with `b` also does with `a`. */
const isStronger = (a: number, b: number): boolean => (b & ~a & WRITE) + (a & ~b & ATOMIC) === 0;

function store({ whole }: View, at: number, epoch: number, word: number): void {
  halves[0] = epoch;
  halves[1] = word;
  whole[at] = record[0]!;
}

/** Watches an access to `bytes` bytes, `byteOffset` into the memory. */
export function touch(
  site: Site,
  view: View,
  byteOffset: number,
  bytes: number,
  kind: number,
): void {
  const { shadow } = view;
  if (shadow === undefined || view.role !== undefined) return;
  const end = byteOffset + bytes;
  if (end > shadow.bytes) return tellPastShadow(shadow);
  const { records } = shadow;
  for (let from = byteOffset, to; from < end; from = to) {
    to = Math.min((from | 7) + 1, end);
    const mask = ((1 << (to - from)) - 1) << (from & 7);
    const at = 2 * ((from & ~7) + site.hint);
    // If this very access is on record, whoever came since has compared itself with it.
    const word = (site.point << POINT_SHIFT) | (kind << KIND_SHIFT) | BYTES;
    if (records[at] !== me.epoch || (records[at + 1]! | (mask ^ BYTES)) !== word) {
      compare(site, view, shadow, from & ~7, mask, kind);
    }
    if (--sampler.countdown === 0) sampler.take(site, view, shadow.id, from, to - from, kind);
  }
}

/** `first` is the granule's offset in the memory, and also the index of its first record. */
function compare(
  site: Site,
  view: View,
  shadow: Shadow,
  first: number,
  mask: number,
  kind: number,
): void {
  site.refresh();
  const { clock, epoch, tables } = me;
  const { points } = tables;
  const tag = (site.point << 2) | kind;
  let [own, free, bytes, index] = [-1, -1, mask, 0];
  for (; index < RECORDS; index++) {
    record[0] = view.whole[first + index]!;
    const theirEpoch = halves[0]!;
    let word = halves[1]!;
    if (word === 0) break;
    if (theirEpoch === epoch && word >> KIND_SHIFT === tag) {
      own = index;
      bytes |= word & BYTES;
    } else if (word & mask) {
      const point = word >> POINT_SHIFT;
      const theirKind = (word >> KIND_SHIFT) & 3;
      if (theirEpoch > clock[points[2 * point]!]!) {
        if (conflicts(kind, theirKind)) tellRace(site, view, first, mask, kind, word);
      } else if (theirKind === kind && points[2 * point + 1] === site.id) {
        // The same site, and earlier: this access says all that it did.
        store(view, first + index, theirEpoch, (word &= ~mask));
      }
    }
    if (free < 0 && (word & BYTES) === 0) free = index;
  }
  if (index === RECORDS) checkDropped(shadow, kind);
  site.hint =
    own >= 0 ? own : free >= 0 ? free : index < RECORDS ? index : evict(shadow, first, mask, kind);
  store(view, first + site.hint, epoch, (tag << KIND_SHIFT) | bytes);
}

/** Picks a record of a full granule to overwrite: if it can, one that this access stands in for. */
function evict({ records, dropped }: Shadow, first: number, mask: number, kind: number): number {
  let [chosen, droppedAt] = [-1, 0];
  for (let index = 0; index < RECORDS; index++) {
    const [epoch, word] = [records[2 * (first + index)]!, records[2 * (first + index) + 1]!];
    const [slot, theirKind] = [
      me.tables.points[2 * (word >> POINT_SHIFT)]!,
      (word >> KIND_SHIFT) & 3,
    ];
    const isOrdered = epoch <= me.clock[slot]!;
    if (isOrdered && (word & BYTES & ~mask) === 0 && isStronger(kind, theirKind)) return index;
    if (chosen < 0 || (isOrdered && slot !== me.slot)) {
      [chosen, droppedAt] = [index, theirKind * MOST_THREADS + slot];
    }
  }
  dropped[droppedAt] = Math.max(dropped[droppedAt]!, records[2 * (first + chosen)]!);
  return chosen;
}

/** A dropped record does no harm if it is known to have come first. */
function checkDropped({ dropped }: Shadow, kind: number): void {
  for (let theirKind = 0; theirKind < 4; theirKind++) {
    if (!conflicts(kind, theirKind)) continue;
    for (let slot = me.threads - 1; slot >= 0; slot--) {
      if (dropped[theirKind * MOST_THREADS + slot]! <= me.clock[slot]!) continue;
      return tellGap(
        `Some bytes had over ${RECORDS} accesses to remember, so a race on them may have been missed.`,
      );
    }
  }
}

function tellRace(
  site: Site,
  view: View,
  first: number,
  mask: number,
  kind: number,
  word: number,
): void {
  const pair = (((word >> KIND_SHIFT) << 2) | kind) * 2 ** 20 + site.point;
  if (site.raced.has(pair) || me.isStopped) return;
  site.raced.add(pair);
  const common = word & mask;
  const byteOffset = first + 31 - Math.clz32(common & -common);
  const index = Math.floor((byteOffset - view.byteOffset) / view.elementBytes);
  tell({
    type: 'race',
    memory: view.shadow!.id,
    byteOffset,
    element: `${view.type.name}[${index}]`,
    earlier: { point: word >> POINT_SHIFT, kind: (word >> KIND_SHIFT) & 3 },
    later: { point: currentPoint(site.id), kind },
  });
}
