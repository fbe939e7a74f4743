// What the unwrapping stage hands its lines to: one reader for each program that writes to a log.
import type { LineSink } from '../read/lines.js';

/** Input is being waited for. */
export interface Pause {
  /** All the waiting so far. */
  waitedMs: number;
  /** How much of it makes a record count as finished. */
  idleMs: number;
  /** Input has stopped inside a line, so more is surely coming. */
  isMidLine: boolean;
}

export interface LogSource {
  /** It is inside a record, and so has a use for lines that open none. */
  readonly isOpen: boolean;
  pause(pause: Pause): void;
  end(): void;
}

export interface ProgramReader extends LogSource, LineSink {
  /** Takes the line only if it is plainly part of a dump as it stands. */
  offer(text: string, start: number, end: number, lineNumber: number): boolean;
}

/** Reads text that was found inside a line, which may be wrapped in its turn. */
export interface InnerReader extends LogSource {
  write(text: string, lineNumber: number): void;
}

const MAX_SOURCES = 64;

/** The sources that are inside a record, by what tells their lines apart. */
export class OpenSources<One extends LogSource> extends Map<string, One> {
  /** Call it after each line that `source` got. Past the limit, the quietest is ended. */
  update(key: string, source: One): void {
    this.delete(key);
    if (source.isOpen) this.set(key, source);
    if (this.size <= MAX_SOURCES) return;
    const [quietestKey, quietest] = this.entries().next().value!;
    this.delete(quietestKey);
    quietest.end();
  }

  pause(pause: Pause): void {
    for (const source of this.values()) source.pause(pause);
  }

  end(): void {
    for (const source of this.values()) source.end();
    this.clear();
  }
}
