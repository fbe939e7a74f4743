import { usableCores } from '../../lib/engine/machine/cores.js';
import { toCsv } from '../../lib/jobs/csv.js';
import { printable } from '../../lib/jobs/format.js';
import { refuse } from '../../lib/jobs/input-error.js';
import { parseSpec } from '../../lib/jobs/parse-spec.js';
import { describeProgress } from '../../lib/jobs/wording.js';
import { tracebackSetting } from '../../lib/platform/settings.js';
import { dumpOnSignal } from '../../lib/stacks/index.js';
import { formatResult, paragraphs, warningLines } from '../output/result.js';
import { ProgressLine } from '../output/terminal.js';
import { customComparison, isModule } from '../run/custom.js';
import { runHere, type Ended, type OnUpdate } from '../run/here.js';
import { runOnService } from '../run/on-service.js';
import { readTarget } from '../run/target.js';
import { clientFor } from '../service-client.js';

/** Any other option is a field of the spec. */
export interface RunOptions extends Record<string, unknown> {
  url?: string;
  token?: string;
  json?: boolean;
  csv?: boolean;
  against?: string;
}

async function carryOut(
  target: string,
  { url, token, against, ...changes }: RunOptions,
  onUpdate: OnUpdate,
): Promise<Ended> {
  if (against !== undefined && !isModule(target))
    refuse('--against', 'is for a module of your own, such as ./my-counter.mjs');
  if (url !== undefined) {
    if (isModule(target)) refuse('--url', 'cannot run a module: the service never loads code');
    return runOnService(clientFor(url, token), await readTarget(target, changes), onUpdate);
  }
  dumpOnSignal();
  const cpus = usableCores(process.env.WORKER_CPUS?.trim() || undefined);
  const spec = isModule(target)
    ? await customComparison(target, against ?? 'atomic', changes)
    : parseSpec(await readTarget(target, changes), cpus.length);
  return runHere(spec, cpus, tracebackSetting(process.env.TRACEBACK), onUpdate);
}

export async function run(target: string, { json, csv, ...options }: RunOptions): Promise<void> {
  const progress = new ProgressLine();
  const { state, result, error, retriedAfter, traceUrl } = await carryOut(target, options, (job) =>
    progress.update(describeProgress(job)),
  ).finally(() => progress.clear());

  if (retriedAfter) console.error(printable(`Retried, after ${retriedAfter.message}`));
  if (!result) {
    process.exitCode = 1;
    if (json) console.log(JSON.stringify({ state, error }, null, 2));
    const cause = error ? `failed (${error.code}): ${error.message}` : `was ${state}`;
    console.error(
      printable(paragraphs(`counterlab: the job ${cause}`, error?.dump ?? error?.stack)),
    );
  } else if (json || csv) {
    process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : toCsv(result));
    if (result.warnings.length > 0) console.error(warningLines(result.warnings));
  } else {
    console.log(paragraphs(formatResult(result), traceUrl && printable(`Trace: ${traceUrl}`)));
  }
}
