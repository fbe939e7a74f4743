import { differenceInMarkdown, formatDifference } from '../output/difference.js';
import { differenceOf } from '../../lib/analysis/regression/difference.js';
import { readSide } from '../regression/saved.js';
import { conclude, parseThreshold } from '../regression/threshold.js';

const DEFAULT_PERCENT = '10';

export async function diff(
  oldPath: string,
  newPath: string,
  options: { threshold?: string; json?: boolean; markdown?: boolean },
): Promise<void> {
  const percent = parseThreshold(options.threshold ?? DEFAULT_PERCENT);
  const difference = differenceOf(await readSide(oldPath), await readSide(newPath), percent / 100);
  const conclusion = conclude(difference.changes, percent);
  const { regressions } = conclusion;
  if (regressions.length > 0) process.exitCode = 1;
  if (options.json)
    console.log(JSON.stringify({ thresholdPercent: percent, ...difference, regressions }, null, 2));
  else
    console.log(
      (options.markdown ? differenceInMarkdown : formatDifference)(difference, conclusion),
    );
}
