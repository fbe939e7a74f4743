// Finds races. Each granule of 8 bytes keeps up to 8 records of earlier accesses, and a new access
// is compared with them all. This is ThreadSanitizer's shadow, with a record for each site.
//
// A record is an epoch, and a word that holds its point, its kind, and a bit for each byte. It is
// loaded and stored in one piece, as a double. Threads take no lock, so one can overwrite another's
// new record: that can hide a race, and cannot invent one.
import { ATOMIC, tell, tellGap, WRITE } from '../journal.js';
import { me, MOST_POINTS, MOST_THREADS } from './clock.js';
import type { SharedView } from './memory.js';
import { currentPoint, type AccessSite } from './sites.js';

// Taken before it is wrapped.
const { compareExchange } = Atomics;

const RECORDS = 8;
const BYTES = 0xff;
/** A word with no bytes. Only a record that was never used has the word 0. */
const FREED = 1 << 8;
const NONE = -1;

export const wordOf = (point: number, kind: number, mask: number): number =>
  (point << 10) | (kind << 8) | mask;
const pointIn = (word: number): number => word >> 10;
const kindIn = (word: number): number => (word >> 8) & 3;
const slotIn = (word: number): number => me.tables.points[2 * pointIn(word)]!;
const siteIn = (word: number): number => me.tables.points[2 * pointIn(word) + 1]!;

const conflicts = (a: number, b: number): boolean =>
  ((a | b) & WRITE) !== 0 && (a & b & ATOMIC) === 0;

/** Whatever conflicts with `b` also does with `a`. */
const isStronger = (a: number, b: number): boolean => (b & ~a & WRITE) + (a & ~b & ATOMIC) === 0;

/**
 * What one access does to a granule's records. A loop over an array meets the same records in granule
 * after granule, so a site keeps this, and works it out again only when they differ.
 */
export class GranuleChange {
  #epoch = 0;
  #word = 0;
  #view: SharedView | undefined;
  /** The records in use, and the first that is not. */
  #count = 0;
  readonly #before = new Float64Array(RECORDS);
  readonly #after = new Float64Array(RECORDS);
  readonly #halves = new Int32Array(this.#after.buffer);
  readonly #longs = new BigInt64Array(this.#after.buffer);
  #index = 0;

  /** `first` is the granule's offset in the memory, and so the index of its first record. */
  apply(site: AccessSite, view: SharedView, first: number, word: number): void {
    const { whole } = view;
    const before = this.#before;
    let same = 0;
    if (this.#epoch === site.epoch && this.#word === word && this.#view === view) {
      while (same < this.#count && whole[first + same] === before[same]) same++;
    }
    if (same === 0 || same < this.#count) {
      do this.#workOut(site, view, first, word);
      while (!this.#claim(view, first));
    }
    for (let index = 0; index < this.#count; index++) {
      const after = this.#after[index]!;
      if (after !== before[index]) whole[first + index] = after;
    }
    site.hint = this.#index;
  }

  #workOut(site: AccessSite, view: SharedView, first: number, mine: number): void {
    const halves = this.#halves;
    const kind = kindIn(mine);
    let merged = mine;
    let own = NONE;
    let free = NONE;
    let stale = NONE;
    let index = 0;
    for (; index < RECORDS; index++) {
      this.#before[index] = this.#after[index] = view.whole[first + index]!;
      const word = halves[2 * index + 1]!;
      if (word === 0) break;
      if ((word | BYTES) === (mine | BYTES) && halves[2 * index] === site.epoch) {
        own = index;
        merged |= word;
      } else if ((word & mine & BYTES) === 0) {
        if (free === NONE && word === FREED) free = index;
      } else if (!this.#isOrdered(index)) {
        if (conflicts(kind, kindIn(word))) tellRace(site, view, first, mine, word);
      } else if (kindIn(word) === kind && siteIn(word) === site.id) stale = index;
    }
    if (index === RECORDS) checkDropped(view, mine);
    else if (free === NONE) free = index;
    // An earlier access by the same site says nothing that this one does not.
    if (stale !== NONE && (halves[2 * stale + 1]! & BYTES & ~merged) === 0) {
      halves[2 * (free = stale) + 1] = FREED;
    }
    this.#count = Math.min(index + 1, RECORDS);
    this.#index = own !== NONE ? own : free !== NONE ? free : this.#evict(view, mine);
    this.#epoch = halves[2 * this.#index] = site.epoch;
    halves[2 * this.#index + 1] = merged;
    this.#word = mine;
    this.#view = view;
  }

  /** Two threads that leave a barrier together both find the same record unused. Only one gets it. */
  #claim({ longs }: SharedView, first: number): boolean {
    const index = this.#index;
    return (
      this.#before[index] !== 0 ||
      compareExchange(longs, first + index, 0n, this.#longs[index]!) === 0n
    );
  }

  #isOrdered(index: number): boolean {
    return this.#halves[2 * index]! <= me.clock[slotIn(this.#halves[2 * index + 1]!)]!;
  }

  /** Picks a record of a full granule to overwrite: if it can, one that this access stands in for. */
  #evict(view: SharedView, mine: number): number {
    let chosen = 0;
    for (let index = 0; index < RECORDS; index++) {
      const word = this.#halves[2 * index + 1]!;
      if (!this.#isOrdered(index)) continue;
      if ((word & BYTES & ~mine) === 0 && isStronger(kindIn(mine), kindIn(word))) return index;
      if (slotIn(word) !== me.slot) chosen = index;
    }
    const { dropped } = view.shadow!;
    const word = this.#halves[2 * chosen + 1]!;
    const at = droppedAt(kindIn(word), slotIn(word));
    dropped[at] = Math.max(dropped[at]!, this.#halves[2 * chosen]!);
    dropped[at + 1]! |= word & BYTES;
    return chosen;
  }
}

const droppedAt = (kind: number, slot: number): number => 2 * (kind * MOST_THREADS + slot);

/** A dropped record does no harm if it is known to have come first, or was of other bytes. */
function checkDropped(view: SharedView, mine: number): void {
  const { dropped } = view.shadow!;
  for (let kind = 0; kind < 4; kind++) {
    if (!conflicts(kind, kindIn(mine))) continue;
    for (let slot = me.threads - 1; slot >= 0; slot--) {
      const at = droppedAt(kind, slot);
      if (dropped[at]! <= me.clock[slot]! || (dropped[at + 1]! & mine) === 0) continue;
      const text = `Some bytes had over ${RECORDS} accesses to remember, so a race on them may have been missed. Fewer threads may let it see all.`;
      return tellGap(text, pointIn(mine));
    }
  }
}

function tellRace(
  site: AccessSite,
  view: SharedView,
  first: number,
  mine: number,
  theirs: number,
): void {
  const pair = (theirs >> 8) * 4 * MOST_POINTS + (mine >> 8);
  if (site.raced.has(pair) || me.isStopped) return;
  site.raced.add(pair);
  const common = mine & theirs & BYTES;
  const byteOffset = first + 31 - Math.clz32(common & -common);
  tell({
    type: 'race',
    memory: view.shadow!.id,
    element: `${view.type.name}[${Math.floor((byteOffset - view.byteOffset) / view.elementBytes)}]`,
    earlier: { point: pointIn(theirs), kind: kindIn(theirs) },
    later: { point: currentPoint(site.id), kind: kindIn(mine) },
  });
}
