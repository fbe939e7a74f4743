import { formatCount, plural } from '../../text/format.js';
import type { LessonResult } from '../../result/results.js';
import type { LessonSpec } from '../../spec/spec.js';
import { sum } from '../../stats/median.js';
import { JobFailure } from '../../result/failure.js';
import type { LessonParams } from '../kernels/lessons/lesson-kernel.js';
import { tallied } from '../measure/check.js';
import { placementWarnings } from '../measure/trust/conditions.js';
import type { JobContext } from '../measure/context.js';
import type { PlanOutcome } from '../threads/plan.js';
import { LESSON_CATALOGUE } from './catalogue.js';

/** A few milliseconds for each thread, which is long enough for them to meet. */
const OPS = 120_000;

export async function runLesson(
  spec: LessonSpec,
  { team, host, onProgress }: JobContext,
): Promise<LessonResult> {
  const { threads, trials } = spec;
  const lesson = LESSON_CATALOGUE[spec.lesson];
  const shares = Array.from({ length: threads }, () => ({ from: 0, count: OPS }));
  const outcomes = lesson.versions.map((): PlanOutcome[] => []);
  for (let trial = 0; trial < trials; trial++) {
    onProgress({ done: trial, total: trials });
    for (const [index, { id, name }] of lesson.versions.entries()) {
      const params: LessonParams = { threads, ops: OPS, version: id };
      outcomes[index]!.push(
        await team.run({
          kernel: { path: `lessons/${spec.lesson}` },
          params,
          shares,
          stride: 0,
          label: name,
        }),
      );
    }
  }

  const cases = lesson.versions.map(({ name, role }, index) => {
    const byTrial = outcomes[index]!.map((outcome) =>
      Number(outcome.total + tallied(outcome, 'faults')),
    );
    const faults = sum(byTrial);
    const chances = trials * lesson.chances(threads, OPS);
    const trialsWithFaults = byTrial.filter((count) => count !== 0).length;
    const seen = trialsWithFaults > 0;
    const counted = `${formatCount(faults)} of ${formatCount(chances)} ${lesson.fault}`;
    if (seen && role === 'mended')
      throw new JobFailure({ code: 'inexact', message: `${name}: ${counted}` });
    const unseen =
      role === 'broken'
        ? `not seen in this run (${counted}), though the code is still wrong`
        : counted;
    const observed = seen
      ? `${counted}, in ${trialsWithFaults} of ${plural(trials, 'trial')}`
      : unseen;
    return { name, role, trials, trialsWithFaults, faults, chances, seen, observed };
  });
  return {
    version: 1,
    kind: 'lesson',
    lesson: spec.lesson,
    cases,
    findings: [
      ...cases.map(({ name, role, observed }) => `${name} (${role}): ${observed}.`),
      lesson.moral,
    ],
    warnings: placementWarnings(outcomes[0]![0]!, host),
    host,
  };
}
