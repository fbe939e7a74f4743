// What a log puts beside each line, learnt from one example. Times, counters and UUIDs may change, in
// width too, and names may not: a name is what tells one writer's lines from another's.

/** Text that must be the same, or a kind of text. */
type Token = string | RegExp;

const CHANGING = [
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?/y,
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/iy,
  // grep's mark after a line's number, for a match or for its context
  /(?<=^\d+)[:-](?!\d\d[:-])/y,
  // klog's level and date
  /[IWEF]\d{4}\b/y,
  /(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Mon|Tue|Wed|Thu|Fri|Sat|Sun|[AP]M)(?![\w.-])/y,
  /\d+(?:\.\d+|(?<=:\d\d),\d+)?(?:(?:[nµum]?s|[AP]M)\b)?/y,
];
/** Digits that name a writer: an address, and a process id in syslog's two forms. */
const NUMBERED_NAME =
  /\d+\.\d+\.\d+\.\d+|(?<=[a-z\d]\[)[1-9]\d*(?=\])|(?<=<\d+>1 \S+ \S+ \S+ )\d+/y;
const WORD_OR_MARK = /[A-Za-z_](?:[\w.-]*\w)?|\S/y;
const ANY_WORD = /\S+/y;

const MAX_TOKENS = 200;
/** After one of these, or before a blank, a logger's own words may begin. */
const SEPARATORS = '|:]>,=';

function endOfMatch(kind: RegExp, line: string, at: number): number {
  kind.lastIndex = at;
  return kind.test(line) ? kind.lastIndex : -1;
}

function skipSpaces(line: string, at: number): number {
  while (line.charCodeAt(at) <= 0x20 || line[at] === '\ufeff') at++;
  return at;
}

function endOfToken(token: Token, line: string, from: number): number {
  const at = skipSpaces(line, from);
  if (typeof token !== 'string') return endOfMatch(token, line, at);
  const end = at + token.length;
  const runsOn = /\w/.test(token.at(-1)!) && /^(\w|[.-]\w)/.test(line.slice(end, end + 2));
  return line.startsWith(token, at) && !runsOn ? end : -1;
}

function tokenAt(text: string, at: number): Token {
  const nameEnd = endOfMatch(NUMBERED_NAME, text, at);
  const kind = nameEnd < 0 && CHANGING.find((one) => endOfMatch(one, text, at) > 0);
  return kind || text.slice(at, nameEnd > 0 ? nameEnd : endOfMatch(WORD_OR_MARK, text, at));
}

export class Pattern {
  /** Equal for equal patterns. */
  readonly key: string;
  readonly #tokens: Token[];
  /** For each token, whether a blank followed it. */
  readonly #endsWord: boolean[];

  private constructor(tokens: Token[], endsWord: boolean[]) {
    this.#tokens = tokens;
    this.#endsWord = endsWord;
    this.key = tokens
      .map((token) => (typeof token === 'string' ? token : `\t${CHANGING.indexOf(token)}`))
      .join(' ');
  }

  static of(example: string): Pattern {
    const tokens: Token[] = [];
    const endsWord: boolean[] = [];
    for (
      let at = 0;
      (at = skipSpaces(example, at)) < example.length && tokens.length < MAX_TOKENS;
    ) {
      const token = /\s/.test(example[at]!) ? example[at]! : tokenAt(example, at);
      at = typeof token === 'string' ? at + token.length : endOfMatch(token, example, at);
      tokens.push(token);
      endsWord.push(skipSpaces(example, at) > at);
    }
    return new Pattern(tokens, endsWord);
  }

  get isEmpty(): boolean {
    return this.#tokens.length === 0;
  }

  /** Where it ends in the line, or -1. */
  endIn(line: string, from = 0): number {
    let at = from;
    for (const token of this.#tokens) if ((at = endOfToken(token, line, at)) < 0) break;
    return at;
  }

  /** Where it begins, if the line ends with it, or -1. */
  startIn(line: string, mostLength: number): number {
    const end = line.trimEnd().length;
    for (let at = end - 1; at >= Math.max(0, end - mostLength); at--) {
      const isInsideWord = at > 0 && /^\w\w$/.test(line.slice(at - 1, at + 1));
      if (!isInsideWord && this.endIn(line, at) === end) return at;
    }
    return -1;
  }

  /** Its longest leading part, down to none of it, after which the line `goesOn`. */
  shortenedFor(line: string, goesOn: (rest: string) => boolean): Pattern | undefined {
    const ends = [0];
    for (const token of this.#tokens) {
      const end = endOfToken(token, line, ends.at(-1)!);
      if (end < 0) break;
      ends.push(end);
    }
    const count = ends.findLastIndex((end, count) => {
      const last = this.#tokens[count - 1];
      const isBreak =
        last === undefined ||
        this.#endsWord[count - 1] ||
        (typeof last === 'string' && SEPARATORS.includes(last));
      return isBreak && goesOn(line.slice(end));
    });
    if (count < 0) return undefined;
    return new Pattern(this.#tokens.slice(0, count), this.#endsWord.slice(0, count));
  }

  /** The same, with any word allowed where this line has another. */
  loosenedFor(line: string): Pattern {
    const tokens: Token[] = [];
    const endsWord: boolean[] = [];
    for (let first = 0, at = 0; first < this.#tokens.length;) {
      const last = this.#endsWord.indexOf(true, first);
      const count = (last < 0 ? this.#tokens.length : last + 1) - first;
      const word = this.#tokens.slice(first, first + count);
      const end = new Pattern(word, []).endIn(line, at);
      const isSame =
        end >= 0 && (last < 0 || skipSpaces(line, end) > end || /\W/.test(line[end - 1]!));
      const kept = isSame ? word : [ANY_WORD];
      tokens.push(...kept);
      endsWord.push(...kept.map((_, index) => index === kept.length - 1));
      at = Math.max(at, isSame ? end : endOfToken(ANY_WORD, line, at));
      first += count;
    }
    return new Pattern(tokens, endsWord);
  }
}
