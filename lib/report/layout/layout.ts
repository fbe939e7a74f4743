// Any result as a report: the answer, then what could change it, then the figures and what they show.
import { openPairsIn } from '../../analysis/choice.js';
import { openPairsOf } from '../../analysis/contest.js';
import { loadContestOf } from '../../analysis/load/contest.js';
import type { Result } from '../../result/results.js';
import { loadFigures, loadOutcomePart } from '../load/layout.js';
import { describeTotal } from '../wording.js';
import { adviceParts, comparisonDetails, comparisonFigures } from './comparison.js';
import { partsOf, type Part } from './model.js';
import { shareScales } from './scales.js';
import { latencyFigures, lessonFigures, runFigures } from './single-run.js';

function figuresOf(result: Result): Part[] {
  switch (result.kind) {
    case 'compare':
      return comparisonFigures(result);
    case 'fleet':
      return shareScales(
        result.hosts.map((one) => [
          { type: 'heading', text: one.host.name },
          { type: 'text', text: one.answer.text },
          ...comparisonFigures(one),
        ]),
      ).flat();
    case 'run':
      return runFigures(result);
    case 'latency':
      return latencyFigures(result);
    case 'lesson':
      return lessonFigures(result);
    case 'load':
      return loadFigures(result);
  }
}

function leadOf(result: Result): string | undefined {
  if (result.kind === 'run') return describeTotal(result);
  return 'answer' in result ? result.answer?.text : undefined;
}

export function layOutResult(result: Result): Part[] {
  const [text, advice] = [leadOf(result), result.kind === 'compare' && result.advice];
  const outcome = result.kind === 'load' && loadOutcomePart(result);
  const isCheck = result.kind === 'load' && result.maxLoss !== undefined;
  return partsOf(
    isCheck && outcome,
    text !== undefined && { type: 'lead', text },
    !isCheck && outcome,
    { type: 'warnings', warnings: result.warnings },
    ...figuresOf(result),
    ...(advice ? adviceParts(advice) : []),
    !advice && 'findings' in result && { type: 'findings', findings: result.findings },
    ...(result.kind === 'compare' ? comparisonDetails(result) : []),
  );
}

/** Whether measuring for longer could change the answer. */
export function isUnsettled(result: Result): boolean {
  const pairs =
    result.kind === 'compare'
      ? openPairsOf(result, result.advice && [result.advice.choice])
      : result.kind === 'load'
        ? openPairsIn(loadContestOf(result))
        : [];
  return pairs.some(({ verdict }) => verdict === 'inconclusive');
}
