import type { DumpItem } from '../thread.js';
import type { Pause } from '../unwrap/source.js';
import type { RecordReader } from './record.js';

/** What was seen of an open record when input paused. */
interface Sighting {
  record: RecordReader;
  length: number;
  waitedMs: number;
}

/** Hands over one program's records: when they end or, on a pipe that stays open, when they seem to. */
export class Outbox {
  readonly #items: DumpItem[];
  #seen: Sighting | undefined;
  /** The stack of the open record, as it was sent early. */
  #sent: string | undefined;

  constructor(items: DumpItem[]) {
    this.#items = items;
  }

  add(...items: DumpItem[]): void {
    this.#items.push(...items);
  }

  /** For a record that has ended. */
  send(record: RecordReader): void {
    if (record.hasStack) this.#sendThread(record);
    if (record.error) this.#items.push(record.error);
    this.#seen = this.#sent = undefined;
  }

  sendIfIdle(record: RecordReader, { waitedMs, idleMs, isMidLine }: Pause): void {
    const { length } = record;
    if (this.#seen?.record !== record || this.#seen.length !== length)
      this.#seen = { record, length, waitedMs };
    const looksWhole = record.isFollowedByLog || !(isMidLine || record.isMidFrame);
    if (!record.hasStack || !looksWhole || waitedMs - this.#seen.waitedMs < idleMs - 1) return;
    this.#sendThread(record, true);
  }

  #sendThread({ thread, headerLine }: RecordReader, isEarly = false): void {
    if (this.#sent === undefined && !isEarly) return void this.#items.push(thread);
    const stack = JSON.stringify([thread.frames, thread.gap, thread.createdBy, thread.ancestor]);
    if (stack === this.#sent) return;
    this.#items.push(structuredClone(thread));
    if (this.#sent !== undefined) {
      const message = `goroutine ${thread.id} went on after a pause, so it is given again: the earlier copy is cut short`;
      this.#items.push({ line: headerLine, message });
    }
    this.#sent = stack;
  }
}
