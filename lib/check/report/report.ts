import { rmSync } from 'node:fs';
import { readJournals, runFolder } from '../journal.js';
import { pruneCache } from '../rewrite/cache.js';
import { outcomeOf, ownLine, type SourceAccess } from './findings.js';
import { mendOf } from './mends.js';
import { outcomeText, verdictOf } from './text.js';

/** As in Go. */
export const RACE_EXIT_CODE = 66;

/** An access in a dependency is followed by the program's line that led to it. */
const sitesOf = ({ stack, ...access }: SourceAccess): object[] =>
  [...new Set([stack[0], ownLine(stack)])].flatMap((line) =>
    line ? [{ ...line, ...access, stack: stack.slice(stack.indexOf(line)) }] : [],
  );

/** Reads what the program's threads wrote, and deletes it. */
export function closeRun(): { text: string; json: object; hasRace: boolean } {
  try {
    const outcome = outcomeOf(readJournals());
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
    rmSync(runFolder(), { recursive: true, force: true, maxRetries: 3 });
    pruneCache();
  }
}
