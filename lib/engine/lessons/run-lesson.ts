import { JobFailure } from '../../result/failure.js';
import type { LessonFigures } from '../../result/figures.js';
import type { LessonSpec } from '../../spec/spec.js';
import { sum } from '../../stats/median.js';
import type { LessonParams } from '../kernels/lessons/lesson-kernel.js';
import { tallied } from '../measure/check.js';
import type { JobContext } from '../measure/context.js';
import { watchConditions } from '../measure/trust/conditions.js';
import type { PlanOutcome } from '../threads/plan.js';
import { LESSON_CATALOGUE } from './catalogue.js';

/** A few milliseconds for each thread, which is long enough for them to meet. */
const OPS = 120_000;

export async function runLesson(
  spec: LessonSpec,
  { team, host, onProgress }: JobContext,
): Promise<LessonFigures> {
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
    if (seen && role === 'mended') {
      const message = `${name} went wrong in ${faults} of ${chances} chances`;
      throw new JobFailure({ code: 'inexact', message });
    }
    return { name, role, trials, trialsWithFaults, faults, chances, seen };
  });
  const conditions = watchConditions(host)(outcomes[0]![0]!, 0);
  return { kind: 'lesson', lesson: spec.lesson, cases, conditions, host };
}
