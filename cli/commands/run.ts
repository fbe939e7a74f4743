import { toCsv } from '../../lib/report/csv/csv.js';
import { layOutResult } from '../../lib/report/layout/layout.js';
import { outcomePart } from '../../lib/report/layout/regression.js';
import type { CompareResult } from '../../lib/result/results.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { refuse } from '../../lib/spec/input/input-error.js';
import { requestReader } from '../../lib/spec/requests.js';
import type { Spec } from '../../lib/spec/spec.js';
import { withoutControls } from '../../lib/text/format.js';
import { printFailure } from '../output/failure.js';
import { inMarkdown } from '../output/markdown.js';
import { inTerminal, nextStep, warningLines } from '../output/result.js';
import { ProgressLine } from '../output/terminal.js';
import { exitWith, Gate } from '../regression/gate.js';
import { runInThisProcess, runRequest } from '../run/anywhere.js';
import { baselinesIn, customComparison, isModule } from '../run/custom.js';
import type { Ended } from '../run/here.js';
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

const ONLY_FOR_MODULES = 'is for a module of your own, such as ./my-counter.mjs';

/** Read as a list in a file is, with or without its brackets. */
const levelsIn = (list: string): unknown =>
  requestReader.text(list.trimStart().startsWith('[') ? list : `[${list}]`, '--work-sweep');

async function carryOut(
  target: string,
  { url, token, against, markdown, workSweep, ...flags }: RunFlags,
  gate: Gate | undefined,
  progress: ProgressLine,
): Promise<Ended> {
  const changes = requestReader.fields(flags);
  if (workSweep !== undefined) changes.workSweep = levelsIn(workSweep);
  if (against !== undefined && !isModule(target)) refuse('--against', ONLY_FOR_MODULES);
  if (url !== undefined && isModule(target))
    refuse('--url', 'cannot run a module: the service never loads code');
  const request = isModule(target) ? undefined : await readTarget(target, changes);
  if (markdown && request && parseSpec(request).kind !== 'compare')
    refuse('--markdown', 'is for comparisons. Use --json or --csv for this job');
  if (request) return runRequest(request, { url, token }, progress);
  const baselines = baselinesIn(against ?? 'atomic');
  const makeSpec = async (): Promise<Spec> => {
    const spec = await customComparison(target, baselines, changes);
    return gate?.limit(spec, changes) ?? spec;
  };
  return runInThisProcess(makeSpec, progress, gate?.isAnswered);
}

export async function run(
  target: string,
  { json, csv, threshold, allowUnsure, ...options }: RunFlags,
): Promise<void> {
  if (threshold !== undefined && !isModule(target)) refuse('--threshold', ONLY_FOR_MODULES);
  if (allowUnsure && !isModule(target)) refuse('--allow-unsure', ONLY_FOR_MODULES);
  const gate = Gate.for(baselinesIn(options.against ?? ''), threshold);
  const progress = new ProgressLine();
  const ended = await carryOut(target, options, gate, progress).finally(() => progress.clear());

  const { spec, result, error, retriedAfter, traceUrl } = ended;
  const draw = options.markdown ? inMarkdown : inTerminal;
  if (!result || (result.kind === 'load' && !result.passed)) process.exitCode = 1;
  const check =
    result || error?.code === 'time-limit'
      ? gate?.check(result as CompareResult | undefined)
      : undefined;
  if (check) {
    exitWith(check, allowUnsure);
    console[json || csv ? 'error' : 'log'](`${draw([outcomePart(check)])}\n`);
  }
  if (retriedAfter) console.error(withoutControls(`Retried, after ${retriedAfter.message}`));
  if (!result) return printFailure(ended, json, options.markdown);
  if (json || csv) {
    process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : toCsv(result));
    if (result.warnings.length > 0) console.error(warningLines(result.warnings));
    return;
  }
  const isDone = options.markdown || (check && check.outcome !== 'unsure');
  console.log(draw([...layOutResult(result), ...(isDone ? [] : nextStep(result, spec))]));
  if (traceUrl && !options.markdown) console.log(withoutControls(`\nTrace: ${traceUrl}`));
}
