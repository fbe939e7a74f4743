// The fixed words of the dump format, shared by the printer and the parser.

export const HEADER = 'goroutine ';
export const LOCKED_TO_THREAD = 'locked to thread';
export const CREATED_BY = 'created by ';
export const CREATOR_ID = ' in goroutine ';
export const ANCESTOR = '[originating from goroutine ';
export const ELIDED = '...additional frames elided...';
export const UNKNOWN_FILE = '??';

/** Heads the stack of Go's scheduler, which belongs to no goroutine. */
export const RUNTIME_STACK = 'runtime stack:';

/** The headings of Go's race detector. */
export const RACE_ACCESS =
  /((?:Previous )?(?:[Aa]tomic )?(?:[Rr]ead|[Ww]rite)) at (0x[\da-f]+) by (?:main goroutine|goroutine (\d{1,15})):/;
export const RACE_CREATION = /Goroutine (\d{1,15}) \((\w+)\) created at:/;

/** What pipelines make of the tab before a location. */
export const ESCAPED_TAB = /^\s*(?:#011|\\+(?:t|011|x09|u0009)|\^I|&#(?:9|x9);|%09)/;

/** Goes above the header: Go's parsers skip lines between records, but refuse extra fields. */
export const LABELS = '# labels: ';

/** Go's parsers refuse a record with no frame, so an empty stack is printed as this one call. */
export const NO_FRAMES = '<no-frames>';

/** Controls, and invisible marks that split or reorder text or that the parser would drop. */
const UNPRINTABLE = /[\p{Cc}\u00a0\u2028-\u202e\u2066-\u2069\ufeff]/gu;

/** Makes text safe for one line of a terminal. The escapes are JSON's, so JSON keeps its value. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === '\n') return '\\n';
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
