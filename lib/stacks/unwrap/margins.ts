import type { Opening } from './openings.js';
import { Pattern } from './pattern.js';

const MAX_SUFFIX_LENGTH = 512;

/** What stands before and after each line of one writer. */
export class Margins {
  readonly key: string;
  readonly #prefix: Pattern;
  readonly #suffix: Pattern;

  private constructor(prefix: Pattern, suffix: Pattern) {
    this.#prefix = prefix;
    this.#suffix = suffix;
    this.key = prefix.isEmpty && suffix.isEmpty ? '' : `${prefix.key}\n${suffix.key}`;
  }

  static around(line: string, { start, end }: Opening): Margins {
    return new Margins(Pattern.of(line.slice(0, start)), Pattern.of(line.slice(end)));
  }

  /** The text between them, if this line is that writer's. */
  strip(line: string): string | undefined {
    const start = this.#prefix.endIn(line);
    if (start < 0) return undefined;
    const rest = line.slice(start);
    const end = this.#suffix.isEmpty ? rest.length : this.#suffix.startIn(rest, MAX_SUFFIX_LENGTH);
    return end < 0 ? undefined : rest.slice(0, end);
  }

  /** A logger that is handed a whole dump adds its own words to the first line alone. */
  shortenedFor(line: string, goesOn: (rest: string) => boolean): Margins | undefined {
    for (const suffix of this.#suffix.isEmpty ? [this.#suffix] : [this.#suffix, Pattern.of('')]) {
      const end = suffix.isEmpty ? line.length : suffix.startIn(line, MAX_SUFFIX_LENGTH);
      const prefix = end >= 0 && this.#prefix.shortenedFor(line.slice(0, end), goesOn);
      if (prefix) return new Margins(prefix, suffix);
    }
    return undefined;
  }

  /** For a word that is new on every line, such as an event's id. */
  loosenedFor(line: string): Margins {
    return new Margins(this.#prefix.loosenedFor(line), this.#suffix);
  }
}
