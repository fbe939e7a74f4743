// Follows a dump through the records of a structured log: whole in one field, or a line to a record.
import { ELIDED } from '../syntax.js';
import { fieldsIn, MESSAGE_IN_BYTES, type Field } from './fields.js';
import { mentionsOpening, type Opening } from './openings.js';
import { Pattern } from './pattern.js';
import { OpenSources, type InnerReader, type Pause, type LogSource } from './source.js';

/** Fields that say who wrote a record, as runtimes, journald, log shippers and `go test` name them. */
const WRITER =
  /^(?:stream|_?pid|_?host(?:name)?|_SYSTEMD_UNIT|Package|logStreamName|(?:.*\.)?(?:container|pod|namespace)(?:_?(?:name|id))?)$/i;
/** Records that may hold a part of a line, in which no opening can be seen. */
export const MAY_BE_PARTIAL =
  /"(?:log|Output)": ?"(?:[^"\\\n]|\\.){0,20000}(?<!\\n)"|\\"Output\\|partial_message|PARTIAL_MESSAGE|"(?:logtag|_p)": ?"P"/;
const MESSAGE = /^(?:log|Output|message)$/i;
/** Docker cuts a line at 16 KiB, which is at least this many characters. */
const DOCKER_CUT_LENGTH = 4096;

const MAX_KEY_LENGTH = 1024;

const mayHoldDump = (text: string): boolean =>
  mentionsOpening(text) || MAY_BE_PARTIAL.test(text) || MESSAGE_IN_BYTES.test(text);

const holdsOpening = ({ start, end, isQuoted, value }: Field, opening: Opening): boolean =>
  isQuoted &&
  ((start <= opening.start && opening.end <= end) ||
    (end < opening.start && mentionsOpening(value)));

/** Shippers keep the line as it came beside what they made of it, perhaps with a prefix or escapes. */
function isCopy(one: string, other: string): boolean {
  const [a, b] = [one, other].map((text) => text.replace(/\\+(?:[ntr]|u\w{4})|\W/g, '')) as [
    string,
    string,
  ];
  return a.includes(b) || b.includes(a);
}

/** What is left of the last line may look whole, as `time.go:19` does for line 195. */
const withoutCutLine = (text: string): string => text.slice(0, text.lastIndexOf('\n') + 1) + ELIDED;

export class RecordRouter implements LogSource {
  readonly #newReader: () => InnerReader;
  readonly #noteCut: (lineNumber: number) => void;
  readonly #readers = new OpenSources<InnerReader>();
  /** A list or a long text that is spread over lines has its name only on the first. */
  #lastName = '';
  /** Docker keeps each line's end in the record, and the shippers that copy its names do not. */
  #keepsLineEnds = false;

  constructor(newReader: () => InnerReader, noteCut: (lineNumber: number) => void) {
    this.#noteCut = noteCut;
    this.#newReader = newReader;
  }

  get isOpen(): boolean {
    return this.#readers.size > 0;
  }

  /** Says whether the line was a record with a part of a dump. */
  take(line: string, opening: Opening | undefined, lineNumber: number): boolean {
    if (!this.isOpen && !opening && !mayHoldDump(line)) return false;
    const fields = fieldsIn(line);
    if (fields.length === 0) return false;
    if (opening && !fields.some((field) => holdsOpening(field, opening))) return false;

    const writer = writerOf(line, fields);
    const mark = partialMarkOf(fields);
    let isTaken = false;
    let opened: Field | undefined;
    for (const [column, field] of fields.entries()) {
      const name = field.name ?? (fields.length > 1 ? `column ${column}` : this.#lastName);
      const key = `${name}\n${writer}`;
      const isPartial = MESSAGE.test(name) && this.#isPartial(field, mark);
      if (!this.#readers.has(key)) {
        if (!isPartial && !mayHoldDump(field.value)) continue;
        if (opened && opened.name !== field.name && isCopy(opened.value, field.value)) continue;
      }
      if (!opened && mayHoldDump(field.value)) opened = field;
      this.#passOn(key, field, isPartial, lineNumber);
      this.#lastName = name;
      isTaken = true;
    }
    return isTaken;
  }

  pause(pause: Pause): void {
    this.#readers.pause(pause);
  }

  end(): void {
    this.#readers.end();
  }

  #passOn(key: string, field: Field, isPartial: boolean, lineNumber: number): void {
    const isCut = field.isCut && mentionsOpening(field.value);
    const text = isCut ? withoutCutLine(field.value) : field.value;
    const reader = this.#readers.get(key) ?? this.#newReader();
    reader.write(isPartial || text.endsWith('\n') ? text : `${text}\n`, lineNumber);
    if (isCut) this.#noteCut(lineNumber);
    this.#readers.update(key, reader);
  }

  #isPartial({ name, value }: Field, mark: boolean | undefined): boolean {
    if (value.endsWith('\n')) {
      this.#keepsLineEnds ||= name === 'log';
      return false;
    }
    return mark ?? (name === 'log' && (this.#keepsLineEnds || value.length >= DOCKER_CUT_LENGTH));
  }
}

/** Whether the record says that a message with no line end goes on in the next. */
function partialMarkOf(fields: Field[]): boolean | undefined {
  const valueOf = (pattern: RegExp): string | undefined =>
    fields.find(({ name = '' }) => pattern.test(name))?.value;
  if (valueOf(/^Action$/) === 'output') return true;
  if (valueOf(/partial_message$/i) === 'true') return valueOf(/partial_last$/i) !== 'true';
  const tag = valueOf(/^(logtag|_p)$/);
  return tag === undefined ? undefined : tag === 'P';
}

function writerOf(line: string, fields: Field[]): string {
  const prefix = line.slice(0, Math.min(fields[0]!.start, MAX_KEY_LENGTH)).replace(/[\s[{,]+$/, '');
  const names = fields.filter(
    ({ name = '', value }) =>
      WRITER.test(name) || (name === 'source' && /^std(out|err)$/.test(value)),
  );
  return [Pattern.of(prefix).key, ...names.map(({ value }) => value)]
    .join('\n')
    .slice(0, MAX_KEY_LENGTH);
}
