import { rmSync } from 'node:fs';
import { readJournals } from '../journal.js';
import { pruneCache } from '../rewrite/cache.js';
import { checkOutcomeOf, type SourceAccess } from './findings.js';
import { mendOf } from './mends.js';
import { isOwnLine } from './sources.js';
import { outcomeText, verdictOf } from './text.js';

/** As in Go. */
const RACE_EXIT_CODE = 66;

/** An access in a dependency is followed by the program's line that led to it. */
const sitesOf = ({ stack, ...access }: SourceAccess): object[] =>
  [...new Set([stack[0], stack.find(isOwnLine)])].flatMap((line) =>
    line ? [{ ...line, ...access, stack: stack.slice(stack.indexOf(line)) }] : [],
  );

/** Reads what the program's threads wrote, and deletes it. */
export function closeRun(
  folder: string,
  exitCode: number,
): { text: string; json: object; exitCode: number } {
  try {
    const outcome = checkOutcomeOf(readJournals(folder), exitCode);
    const findings = outcome.findings.map((finding) => {
      const { accesses, ...rest } = finding;
      return { ...rest, sites: accesses.flatMap(sitesOf), mend: mendOf(finding) };
    });
    return {
      text: outcomeText(outcome),
      json: { verdict: verdictOf(outcome), ...outcome, findings },
      exitCode: findings.some(({ kind }) => kind === 'race') ? RACE_EXIT_CODE : exitCode,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    pruneCache();
  }
}
