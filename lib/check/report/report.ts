import { rmSync } from 'node:fs';
import { readJournals } from '../journal.js';
import { pruneCache } from '../rewrite/cache.js';
import { checkOutcomeOf, type SourceAccess } from './findings.js';
import { mendOf } from './mends.js';
import { isOwnLine } from './sources.js';
import { outcomeText, verdictOf } from './text.js';

/** As in Go. */
export const RACE_EXIT_CODE = 66;

/** An access in a dependency is followed by the program's line that led to it. */
const sitesOf = ({ stack, ...access }: SourceAccess): object[] =>
  [...new Set([stack[0], stack.find(isOwnLine)])].flatMap((line) =>
    line ? [{ ...line, ...access, stack: stack.slice(stack.indexOf(line)) }] : [],
  );

/** Reads what the program's threads wrote, and deletes it. */
export function closeRun(folder: string): { text: string; json: object; hasRace: boolean } {
  try {
    const outcome = checkOutcomeOf(readJournals(folder));
    const findings = outcome.findings.map((finding) => {
      const { accesses, ...rest } = finding;
      return { ...rest, sites: accesses.flatMap(sitesOf), mend: mendOf(finding) };
    });
    return {
      text: outcomeText(outcome),
      json: { verdict: verdictOf(outcome), ...outcome, findings },
      hasRace: findings.some(({ kind }) => kind === 'race'),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    pruneCache();
  }
}
