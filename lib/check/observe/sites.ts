// A site is one access in the code. A point is a site as one thread reached it, with its stack.
import { tell, type ViewType } from '../journal.js';
import { me, MOST_POINTS } from './clock.js';
import type { GranuleChange } from './granule.js';
import { viewOf, type SharedView } from './memory.js';
import { captureStack } from './stack.js';

/** A stack costs microseconds, so after this many epochs a site takes one ever more rarely. */
const EPOCHS_WITH_A_STACK = 16;

const pointsByStack = new Map<string, number>();

/** The point that this thread is at now. */
export function currentPoint(site: number, view?: ViewType): number {
  const stack = captureStack();
  const key = JSON.stringify([site, view?.name, stack]);
  let id = pointsByStack.get(key);
  if (id !== undefined) return id;
  id = me.next('point');
  if (id >= MOST_POINTS) {
    me.stop(`shared memory was used from over ${MOST_POINTS} stacks`);
    id = MOST_POINTS - 1;
  }
  pointsByStack.set(key, id);
  me.tables.points[2 * id] = me.slot;
  me.tables.points[2 * id + 1] = site || -id;
  tell({ type: 'point', id, stack, view });
  return id;
}

export class AccessSite {
  readonly id: number = 0;
  point = 0;
  /** The points that it has been seen to race with. */
  readonly raced = new Set<number>();
  /** Which of a granule's records was its own last time. */
  hint = 0;
  /** By the offset in a granule. */
  readonly changes = new Array<GranuleChange | undefined>(8).fill(undefined);
  /** In this epoch it has recorded these elements of this object, and maybe others. */
  epoch = 0;
  object: unknown;
  from = 0;
  to = 0;
  #epochs = 0;
  #view: SharedView | undefined;

  constructor(id: number, point = 0) {
    this.id = id;
    this.point = point;
  }

  viewOf(object: unknown): SharedView | undefined {
    if (object !== this.object) {
      this.object = object;
      this.#view = viewOf(object);
      this.from = this.to = 0;
    }
    return this.#view;
  }

  cover(index: number): void {
    if (this.from === this.to) this.from = this.to = index | 0;
    if (index === this.to) this.to++;
    else if (index === this.from - 1) this.from--;
  }

  /** Keeps `point` near to how the site is being reached. */
  beginEpoch(): void {
    this.epoch = me.epoch;
    this.from = this.to = 0;
    const count = ++this.#epochs;
    if (this.id > 0 && (count <= EPOCHS_WITH_A_STACK || (count & (count - 1)) === 0)) {
      this.point = currentPoint(this.id);
    }
  }
}

const sites = new Map<number, AccessSite>();
const RECENT = 1024;
const recent = new Array<AccessSite>(RECENT).fill(new AccessSite(0));

function findSite(id: number, point?: number): AccessSite {
  if (!sites.has(id)) sites.set(id, new AccessSite(id, point));
  return (recent[id & (RECENT - 1)] = sites.get(id)!);
}

export function siteOf(id: number): AccessSite {
  const site = recent[id & (RECENT - 1)]!;
  return site.id === id ? site : findSite(id);
}

/** For a call that the rewriter did not number. */
export function siteByStack(): AccessSite {
  const point = currentPoint(0);
  return findSite(-point, point);
}
