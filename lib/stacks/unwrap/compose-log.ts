import { RecordFinder } from '../parse/finder.js';
import type { LineSink } from '../parse/lines.js';
import { hasPrefix } from '../parse/scan.js';
import { HEADER } from '../syntax.js';
import type { DumpItem } from '../thread.js';

/** Such as `worker-1  | `. */
const CONTAINER_TAG = /^\ufeff?([\w.-]{1,128}) +\| ?/;
const MAX_CONTAINERS = 64;

/** Reads each container's lines of `docker compose logs` apart, since their dumps interleave. */
export class ComposeLogRouter implements LineSink {
  readonly #items: DumpItem[];
  readonly #untagged: RecordFinder;
  readonly #containers = new Map<string, RecordFinder>();

  constructor(items: DumpItem[]) {
    this.#items = items;
    this.#untagged = new RecordFinder(items);
  }

  line(text: string, start: number, end: number, lineNumber: number): void {
    const isPlain = this.#untagged.isInRecord || hasPrefix(text, start, HEADER);
    const tag = isPlain ? null : CONTAINER_TAG.exec(text.slice(start, end));
    if (tag) this.#finderOf(tag[1]!).line(text, start + tag[0].length, end, lineNumber);
    else this.#untagged.line(text, start, end, lineNumber);
  }

  end(): void {
    this.#untagged.end();
    for (const finder of this.#containers.values()) finder.end();
  }

  #finderOf(container: string): RecordFinder {
    const finder = this.#containers.get(container) ?? new RecordFinder(this.#items);
    // Setting it anew keeps the map in order of last use, so the quietest container is dropped.
    this.#containers.delete(container);
    this.#containers.set(container, finder);
    for (const [name, quietest] of this.#containers) {
      if (this.#containers.size <= MAX_CONTAINERS) break;
      quietest.end();
      this.#containers.delete(name);
    }
    return finder;
  }
}
