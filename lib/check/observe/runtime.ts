// What rewritten code calls. Each call returns its last argument.
import { isTypedArray } from 'node:util/types';
import * as journal from '../journal.js';
import { rewriteEval } from '../rewrite/cache.js';
import * as touching from './touch.js';
import { siteByStack, siteOf, type AccessSite } from './sites.js';

// V8 folds a module's own constants into its code, and loads imported ones every time.
const { touchElement, touchRange } = touching;
const { READ, WRITE } = journal;

/** Stands for a chain's missing object, so that the access throws as it did. */
class Missing {
  constructor(readonly value: unknown) {}
}

const isView = Reflect.get(ArrayBuffer, 'isView');

class CheckRuntime {
  /** False until this thread may have memory that another can reach. */
  isWatching = false;
  /** The object of the access whose key is about to be evaluated. */
  held: unknown;
  /** The object and key of the assignment whose right side is about to be evaluated. */
  target: unknown;
  key: unknown;
  #isSkipped = false;
  #missing: Missing | undefined;
  #callSite = 0;

  read<Key>(site: number, object: unknown, key: Key): Key {
    if (this.isWatching && isView(object)) touchElement(site, object, key, READ);
    else if (this.#missing) this.#throwFor(key);
    return key;
  }

  write<Key>(site: number, object: unknown, key: Key): Key {
    if (this.isWatching && isView(object)) touchElement(site, object, key, WRITE);
    return key;
  }

  hold<Value>(object: Value): Value {
    if (this.isWatching) this.held = object;
    return object;
  }

  aim<Key>(object: unknown, key: Key): Key {
    if (this.isWatching && isView(object)) {
      this.target = object;
      this.key = key;
    } else this.target = undefined;
    return key;
  }

  readAndAim<Key>(site: number, object: unknown, key: Key): Key {
    return this.aim(object, this.read(site, object, key));
  }

  assign<Value>(site: number, object: unknown, key: unknown, value: Value): Value {
    // This may be in a getter, between another assignment's `aim` and its right side.
    this.target = undefined;
    this.write(site, object, key);
    return value;
  }

  /** The object before a `?.`. */
  link<Value>(object: Value): Value {
    this.#isSkipped = object === undefined || object === null;
    return object;
  }

  /** Gives nothing only if the chain was cut short. */
  holdChain(object: unknown): unknown {
    const isSkipped = this.#isSkipped;
    this.#isSkipped = false;
    return isSkipped ? undefined : this.hold(object ?? (this.#missing = new Missing(object)));
  }

  #throwFor(key: unknown): void {
    const { value } = this.#missing!;
    this.#missing = undefined;
    void (value as Record<string, unknown>)[key as string];
  }

  /** The last argument of a call that may be one that is wrapped. `site` is negative for an atomic update whose result is dropped. */
  at<Value>(site: number, argument: Value): Value {
    this.#callSite = site;
    return argument;
  }

  /** The site of the call just made, or 0. A wrapper must take it before it calls anything. */
  takeCallSite(): number {
    const site = this.#callSite;
    this.#callSite = 0;
    return site;
  }

  /** The argument of a typed array's constructor. */
  copy<Value>(site: number, source: Value): Value {
    if (this.isWatching && isTypedArray(source)) {
      const view = siteOf(site).viewOf(source);
      if (view)
        touchRange(siteOf(site), view, view.byteOffset, view.byteOffset + source.byteLength, READ);
    }
    return source;
  }

  code(source: unknown): unknown {
    return typeof source === 'string' ? rewriteEval(source) : source;
  }
}

export const runtime = new CheckRuntime();

/** More than a file has. */
const SITES_APART = 500_009;
let wrappers = 0;

/** Makes a wrapper's own sites, since a number may be left over from a call that was not wrapped. */
export function sitesOfWrapper(): (callSite: number) => AccessSite {
  const salt = ++wrappers * SITES_APART;
  return (callSite) => (callSite === 0 ? siteByStack() : siteOf(callSite + salt));
}
