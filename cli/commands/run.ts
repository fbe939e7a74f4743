import { loadOutcome } from '../../lib/analysis/load/outcome.js';
import { toCsv } from '../../lib/report/csv/csv.js';
import { layOutResult } from '../../lib/report/layout/layout.js';
import { outcomePart } from '../../lib/report/answer/regression.js';
import type { CompareResult } from '../../lib/result/results.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { refuse } from '../../lib/spec/input/input-error.js';
import { requestReader } from '../../lib/spec/requests.js';
import { sweepOfThreads, threadCountsIn } from '../../lib/spec/thread-sweep.js';
import { withoutControls } from '../../lib/text/format.js';
import { printFailure } from '../output/failure.js';
import { inMarkdown } from '../output/markdown.js';
import { inTerminal, nextStep, warningLines } from '../output/result.js';
import { ProgressLine } from '../output/terminal.js';
import { exitWith, Gate } from '../regression/gate.js';
import { baselinesIn, isModule } from '../run/is-module.js';
import type { Ended } from '../run/here.js';
import { runModules } from '../run/modules/process.js';
import { readTarget } from '../run/target.js';

/** Any other option is a field of the spec. */
export interface RunFlags extends Record<string, unknown> {
  url?: string;
  token?: string;
  json?: boolean;
  csv?: boolean;
  markdown?: boolean;
  against?: string;
  threshold?: string;
  allowUnsure?: boolean;
  workSweep?: string;
}

const ONLY_FOR_MODULES = 'is for a module of your own, such as ./bench.ts';

/** Read as a list in a file is, with or without its brackets. */
const levelsIn = (list: string): unknown =>
  requestReader.text(list.trimStart().startsWith('[') ? list : `[${list}]`, '--work-sweep');

async function carryOut(
  target: string,
  { url, token, against, threshold, markdown, workSweep, ...flags }: RunFlags,
  gate: Gate | undefined,
  progress: ProgressLine,
): Promise<Ended> {
  const threadCounts = threadCountsIn(flags.threads);
  if (threadCounts) delete flags.threads;
  const changes = requestReader.fields(flags);
  if (workSweep !== undefined) changes.workSweep = levelsIn(workSweep);
  if (isModule(target)) {
    if (url !== undefined) refuse('--url', 'cannot run a module: the service never loads code');
    const baselines = against === undefined ? undefined : baselinesIn(against);
    const timeoutMs =
      gate?.timeLimitMs(changes) ??
      parseSpec({ kind: 'counter', timeoutMs: changes.timeoutMs }).timeoutMs;
    return runModules(
      { file: target, baselines, threadCounts, changes, threshold, timeoutMs },
      progress,
    );
  }
  if (against !== undefined) refuse('--against', ONLY_FOR_MODULES);
  const given = await readTarget(target, changes);
  const request = threadCounts ? sweepOfThreads(given, threadCounts) : given;
  if (markdown && parseSpec(request).kind !== 'compare')
    refuse('--markdown', 'is for comparisons. Use --json or --csv for this job');
  // Only now, since a module's run has no use for the engine in this process.
  const { runRequest } = await import('../run/anywhere.js');
  return runRequest(request, { url, token }, progress);
}

export async function run(
  target: string,
  { json, csv, allowUnsure, ...options }: RunFlags,
): Promise<void> {
  const { threshold, against = '', markdown } = options;
  if (threshold !== undefined && !isModule(target)) refuse('--threshold', ONLY_FOR_MODULES);
  if (allowUnsure && !isModule(target)) refuse('--allow-unsure', ONLY_FOR_MODULES);
  const gate = Gate.for(baselinesIn(against), threshold);
  const progress = new ProgressLine();
  const ended = await carryOut(target, options, gate, progress).finally(() => progress.clear());

  const { spec, result, error, retriedAfter, traceUrl } = ended;
  const draw = markdown ? inMarkdown : inTerminal;
  if (result?.kind === 'load') exitWith({ outcome: loadOutcome(result) });
  if (!result || error) process.exitCode = 1;
  const check =
    (result && !error) || error?.code === 'time-limit'
      ? gate?.check(result as CompareResult | undefined)
      : undefined;
  if (check) {
    exitWith(check, allowUnsure);
    console[json || csv ? 'error' : 'log'](`${draw([outcomePart(check)])}\n`);
  }
  if (retriedAfter) console.error(withoutControls(`Retried, after ${retriedAfter.message}`));
  if (!result || error) printFailure(ended, json && !result, markdown);
  if (!result) return;
  if (json || csv) {
    process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : toCsv(result));
    if (result.warnings.length > 0) console.error(warningLines(result.warnings));
    return;
  }
  const isDone =
    markdown || error || (check && check.open.length === 0) || check?.outcome === 'regression';
  console.log(draw([...layOutResult(result), ...(isDone ? [] : nextStep(result, spec!))]));
  if (traceUrl && !markdown) console.log(withoutControls(`\nTrace: ${traceUrl}`));
}
