import { toCsv } from '../../lib/report/csv/csv.js';
import { withoutControls } from '../../lib/text/format.js';
import { refuse } from '../../lib/spec/input/input-error.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { requestReader } from '../../lib/spec/requests.js';
import { comparisonInMarkdown } from '../output/comparison.js';
import { printFailure } from '../output/failure.js';
import { formatLoadReport } from '../output/load-report.js';
import { conclusionLine, formatResult, paragraphs, warningLines } from '../output/result.js';
import { ProgressLine } from '../output/terminal.js';
import { gateFor } from '../regression/against.js';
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
  workSweep?: string;
}

const ONLY_FOR_MODULES = 'is for a module of your own, such as ./my-counter.mjs';

/** Read as a list in a file is, with or without its brackets. */
const levelsIn = (list: string): unknown =>
  requestReader.text(list.trimStart().startsWith('[') ? list : `[${list}]`, '--work-sweep');

async function carryOut(
  target: string,
  { url, token, against, markdown, workSweep, ...flags }: RunFlags,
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
  return runInThisProcess(() => customComparison(target, baselines, changes), progress);
}

export async function run(
  target: string,
  { json, csv, threshold, ...options }: RunFlags,
): Promise<void> {
  if (threshold !== undefined && !isModule(target)) refuse('--threshold', ONLY_FOR_MODULES);
  const gate = gateFor(baselinesIn(options.against ?? ''), threshold);
  if (gate) options.minDifference = gate.minDifference(options.minDifference);
  const progress = new ProgressLine();
  const ended = await carryOut(target, options, progress).finally(() => progress.clear());

  const { result, retriedAfter, traceUrl } = ended;
  if (retriedAfter) console.error(withoutControls(`Retried, after ${retriedAfter.message}`));
  const conclusion = result?.kind === 'compare' ? gate?.conclude(result) : undefined;
  const isBroken = result?.kind === 'load' && !result.passed;
  if (!result || isBroken || conclusion?.regressions.length) process.exitCode = 1;
  if (!result) {
    printFailure(ended, json, options.markdown);
  } else if (json || csv) {
    process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : toCsv(result));
    const told = paragraphs(
      warningLines(result.warnings),
      conclusion && conclusionLine(conclusion),
    );
    if (told) console.error(told);
  } else if (options.markdown && (result.kind === 'compare' || result.kind === 'fleet')) {
    console.log(comparisonInMarkdown(result, conclusion?.sentence));
  } else {
    console.log(
      paragraphs(
        result.kind === 'load' ? formatLoadReport(result) : formatResult(result),
        conclusion && conclusionLine(conclusion),
        traceUrl && withoutControls(`Trace: ${traceUrl}`),
      ),
    );
  }
}
