import { differenceOf } from '../../lib/analysis/regression/difference.js';
import { checkRegression } from '../../lib/analysis/regression/outcome.js';
import { driftNotes, layOutDifference } from '../../lib/report/layout/regression.js';
import { inMarkdown } from '../output/markdown.js';
import { inTerminal } from '../output/result.js';
import { exitWith, parseThreshold } from '../regression/gate.js';
import { readSide } from '../regression/saved.js';

const DEFAULT_PERCENT = '10';

export async function diff(
  oldPath: string,
  newPath: string,
  options: { threshold?: string; json?: boolean; markdown?: boolean; allowUnsure?: boolean },
): Promise<void> {
  const percent = parseThreshold(options.threshold ?? DEFAULT_PERCENT);
  const difference = differenceOf(await readSide(oldPath), await readSide(newPath), percent / 100);
  const deciding = difference.changes.filter(({ decides }) => decides);
  const check = checkRegression(deciding, percent, difference.unmatched);
  exitWith(check, options.allowUnsure);
  if (!options.json)
    return console.log(
      (options.markdown ? inMarkdown : inTerminal)(layOutDifference(difference, check)),
    );
  const { outcome, thresholdPercent, regressions } = check;
  const notes = driftNotes(difference);
  console.log(
    JSON.stringify({ outcome, thresholdPercent, ...difference, notes, regressions }, null, 2),
  );
}
