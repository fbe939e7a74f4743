// containerd and CRI-O cut a long line into parts, and mark each but the last with P.
import { cleaned, MAX_LINE_LENGTH } from '../read/lines.js';
import { Pattern } from './pattern.js';

/** A file's name may stand before it, as from `grep`. A quote would make it part of a record. */
const CRI_HEAD = /^([^"]{0,300}?\d[Z\d] std(?:out|err) )([PF])(?: |$)/;

const MAX_STREAMS = 64;

export class SplitLines {
  /** By stream: the line so far, as it would be had it not been cut. */
  readonly #begun = new Map<string, string>();

  /** The whole line, or nothing while its end is still to come. */
  join(line: string): string | undefined {
    const match = line.includes(' std') && CRI_HEAD.exec(line);
    if (!match) return line;
    const [head, timeAndStream = '', mark] = match;
    if (mark === 'F' && !this.isOpen) return line;
    const stream = Pattern.of(timeAndStream).key;
    const whole = (this.#begun.get(stream) ?? `${timeAndStream}F `) + line.slice(head.length);
    this.#begun.delete(stream);
    if (mark === 'F' || whole.length > MAX_LINE_LENGTH || this.#begun.size >= MAX_STREAMS)
      return cleaned(whole);
    this.#begun.set(stream, whole);
    return undefined;
  }

  get isOpen(): boolean {
    return this.#begun.size > 0;
  }

  /** The lines whose ends never came. */
  flush(): string[] {
    const lines = [...this.#begun.values()];
    this.#begun.clear();
    return lines;
  }
}
