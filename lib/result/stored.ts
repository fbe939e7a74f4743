// Results as earlier releases stored them.
import { isRecord } from '../spec/input/input-error.js';
import { RESULT_VERSION } from './parts.js';
import type { Answer, Result, Verdict } from './results.js';

/** Version 1 called every pair `same` that showed no difference, and gave the truth as its reason. */
const TRUE_VERDICTS: Record<string, Verdict> = {
  inconclusive: 'inconclusive',
  'not-significant': 'inconclusive',
  disturbed: 'unmeasured',
};

/** Makes the answer that version 1 lacks, for a result of any kind. */
type Answerer = (result: Result) => Answer | undefined;

/** Nothing is taken out. It checks nothing either, so any JSON may be given. */
export function upgraded(stored: unknown, answerTo: Answerer): unknown {
  const upgrade = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(upgrade);
    if (!isRecord(value)) return value;
    const own = Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, upgrade(item)]),
    );
    if (own.verdict === 'same') own.verdict = TRUE_VERDICTS[String(own.reason)] ?? 'same';
    if (own.version !== 1) return own;
    const answer = answerTo(own as Result);
    return { ...own, version: RESULT_VERSION, ...(answer && { answer }) };
  };
  return isRecord(stored) && stored.version === 1 ? upgrade(stored) : stored;
}
