// A site is one access in the code. A point is a site as one thread reached it, with its stack.
import { tell, type ViewType } from '../journal.js';
import { me, MOST_POINTS } from './clock.js';
import { viewOf, type View } from './memory.js';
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

export class Site {
  readonly id: number;
  point: number;
  /** Which of a granule's records was this site's last time. */
  hint = 0;
  /** The points that it has been seen to race with. */
  readonly raced = new Set<number>();
  #epoch = 0;
  #epochs = 0;
  #object: unknown;
  #view: View | undefined;

  constructor(id: number, point = 0) {
    this.id = id;
    this.point = point;
  }

  viewOf(object: unknown): View | undefined {
    if (object !== this.#object) [this.#object, this.#view] = [object, viewOf(object)];
    return this.#view;
  }

  /** Keeps `point` near to how the site is being reached. */
  refresh(): void {
    if (this.#epoch === me.epoch || this.id < 0) return;
    this.#epoch = me.epoch;
    const count = ++this.#epochs;
    if (count <= EPOCHS_WITH_A_STACK || (count & (count - 1)) === 0) {
      this.point = currentPoint(this.id);
    }
  }
}

const sites = new Map<number, Site>();
const RECENT = 1024;
const recent = new Array<Site>(RECENT).fill(new Site(0));

function findSite(id: number, point?: number): Site {
  if (!sites.has(id)) sites.set(id, new Site(id, point));
  return (recent[id & (RECENT - 1)] = sites.get(id)!);
}

export function siteOf(id: number): Site {
  const site = recent[id & (RECENT - 1)]!;
  return site.id === id ? site : findSite(id);
}

/** For a call that the rewriter did not number. */
export function siteByStack(): Site {
  const point = currentPoint(0);
  return findSite(-point, point);
}
