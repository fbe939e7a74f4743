// Turns JSON or YAML, as people save and paste it, into plain values.
import stripJsonComments from 'strip-json-comments';
import {
  isPair,
  isScalar,
  Lexer,
  LineCounter,
  Parser,
  parseAllDocuments,
  Scalar,
  visit,
  type Document,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { withoutControls } from '../../text/format.js';
import { isRecord, quote, refuse } from './input-error.js';

export const MAX_DEPTH = 32;

const LIKE_JSON = /^\s*([{[]|\/[/*])/;
/** JSON.parse would round a whole number this long. */
const LONG_NUMBER = /(?<![.\d])\d{16}/;

const countColons = (json: string): number => json.split(':').length;

/** JSON.parse is many times quicker than the YAML parser, but passes over a key that is given twice. */
function plainJson(text: string): unknown {
  if (LONG_NUMBER.test(text) || text.includes('\\u003')) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    // A field that was dropped takes its colon with it.
    return isRecord(value) && countColons(JSON.stringify(value)) === countColons(text)
      ? value
      : undefined;
  } catch {
    return undefined;
  }
}

/** Whole numbers come as bigints, unless the text is a plain JSON object. */
export function parseText(text: string, source: string): unknown {
  const plain = plainJson(text);
  if (plain !== undefined) return plain;
  const document = firstValid(readingsOf(text), source);
  try {
    visit(document, {
      Map(_, map) {
        joinThousands(map);
        refuseRepeats(map, source);
      },
      Scalar(place, scalar, path) {
        // Under a quoted name it is JSON, whose numbers mean what JSON says.
        const [field, ...outer] = path.filter(isPair).reverse();
        if (place !== 'key' && (!field || isBare(field.key))) keepAsWritten(scalar);
        // A header such as `X-Version: 1.10` is text.
        const names = outer.map(({ key }) => String(key).toLowerCase());
        if (isBare(scalar) && names[0] === 'headers' && !names.includes('body'))
          scalar.value = scalar.source;
      },
      Seq: (_, list) => refuseCutNumbers(list, source),
    });
    return document.toJS();
  } catch (cause) {
    if (!(cause instanceof ReferenceError || cause instanceof RangeError)) throw cause;
    return refuse(source, `has aliases that cannot be expanded: ${cause.message}`);
  }
}

/** YAML reads JSON and trailing commas. In YAML between braces, `//` may be part of a value. */
function readingsOf(text: string): string[] {
  // Text that was pasted from a web page has no-break spaces, and from a chat, curly quotes.
  const plain = text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
  if (!LIKE_JSON.test(plain)) return [plain];
  const quoted = /^\s*\{\s*[“„]/.test(plain) ? plain.replace(/[“”„]/g, '"') : plain;
  return [...new Set([stripJsonComments(quoted), quoted])];
}

/** The library builds values by recursion, and V8 can end the process when its stack runs out. */
function checkNesting(text: string, source: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > 2 * MAX_DEPTH) refuseNesting(source);
  }
}

export const refuseNesting = (source: string): never =>
  refuse(source, `is nested more than ${MAX_DEPTH} deep`);

function firstValid(readings: string[], source: string): Document {
  const problems: string[] = [];
  for (const reading of readings) {
    checkNesting(reading, source);
    const lineCounter = new LineCounter();
    const documents = parseAllDocuments(reading, {
      lineCounter,
      prettyErrors: false,
      intAsBigInt: true,
      logLevel: 'silent',
      uniqueKeys: false,
    });
    const [error] = documents.flatMap(({ errors }) => errors);
    if (!error) return onlyOne(documents, source);
    const { line, col } = lineCounter.linePos(error.pos[0]);
    problems.push(`${withoutControls(error.message.slice(0, 200))} at line ${line}, column ${col}`);
  }
  return refuse(source, `is not valid JSON or YAML: ${problems[0]}`);
}

function onlyOne(documents: Document[], source: string): Document {
  const [first, second] = documents.filter(
    ({ contents }) => contents !== null && !(isBare(contents) && contents.source === ''),
  );
  if (second) refuse(source, 'holds more than one YAML document: remove the --- between them');
  return first ?? refuse(source, 'is empty');
}

const isBare = (node: unknown): node is Scalar.Parsed =>
  isScalar(node) && node.type === Scalar.PLAIN;

/** Both are digits, with nothing but a comma between them. */
const runsOn = (before: Scalar.Parsed, after: Scalar.Parsed): boolean =>
  before.range[1] + 1 === after.range[0] && /\d$/.test(before.source) && /^\d/.test(after.source);

function append(before: Scalar.Parsed, after: Scalar.Parsed): void {
  before.value = before.source = `${before.source},${after.source}`;
  before.range[1] = after.range[1];
}

/** Between braces, `ops: 2,000` is a field and then a key with no value. It can only be one number. */
function joinThousands(map: YAMLMap): void {
  let last: unknown;
  map.items = map.items.filter(({ key, value }) => {
    if (value !== null || !isBare(last) || !isBare(key) || !runsOn(last, key)) {
      last = value;
      return true;
    }
    append(last, key);
    return false;
  });
}

/** Nobody writes an entry as `000`, so in `[100, 2,000]` a comma may not part two entries. */
function refuseCutNumbers({ items }: YAMLSeq, source: string): void {
  for (const [index, item] of items.entries()) {
    const before = items[index - 1];
    if (!isBare(before) || !isBare(item) || !runsOn(before, item)) continue;
    if (/^0\d\d/.test(item.source))
      refuse(
        source,
        `is ambiguous at ${quote(`${before.source},${item.source}`)}: commas part a list, so write thousands as 2000 or 2k`,
      );
  }
}

function refuseRepeats({ items }: YAMLMap, source: string): void {
  const keys = new Set<string>();
  for (const { key } of items) {
    if (!isScalar(key)) continue;
    if (keys.has(String(key.value))) refuse(source, `gives ${quote(String(key.value))} twice`);
    keys.add(String(key.value));
  }
}

/**
 * Leaves a number to its field's reader. To YAML `100.000` is a hundred, and to much of the world
 * it is not. And YAML would round `1.1e18`.
 */
function keepAsWritten(scalar: Scalar): void {
  if (!isBare(scalar) || typeof scalar.value !== 'number') return;
  const isRounded = Math.abs(scalar.value) > Number.MAX_SAFE_INTEGER;
  if (isRounded || /^[+-]?[1-9]\d{0,2}\.000$/.test(scalar.source)) scalar.value = scalar.source;
}
