import { loadOutcome } from '../../lib/analysis/load/outcome.js';
import type { ServiceClient } from '../../lib/client/client.js';
import { stopRequested } from '../../lib/platform/lifecycle.js';
import { layOutResult } from '../../lib/report/layout/layout.js';
import { parseNamed, refuse } from '../../lib/spec/input/input-error.js';
import { findScenario, listScenarios, scenarioFrom } from '../../lib/spec/load/library.js';
import { isOfJobs } from '../../lib/spec/load/scenario.js';
import { withEnvironment } from '../../lib/spec/load/secrets.js';
import { SPEC_SCHEMAS, TIME_SCALE } from '../../lib/spec/schemas.js';
import type { LoadSpec } from '../../lib/spec/spec.js';
import { withoutControls } from '../../lib/text/format.js';
import { saveHtml, saveJunit } from '../load/files.js';
import { testerHere } from '../load/here.js';
import { checkIsCounterlab } from '../load/identify.js';
import { remoteTester } from '../load/remote.js';
import type { Planned, Tested, Tester } from '../load/tester.js';
import { isUrl, refuseUrlFlags, scenarioFromFlags, type UrlFlags } from '../load/url-flags.js';
import { inTerminal, nextStep } from '../output/result.js';
import { ProgressLine, textTable } from '../output/terminal.js';
import { exitWith } from '../regression/gate.js';
import { clientFor } from '../service-client.js';

export interface LoadOptions extends UrlFlags {
  url?: string;
  token?: string;
  remote?: boolean;
  shards?: string;
  host?: string;
  json?: boolean;
  junit?: string;
  report?: string | false;
  timeScale?: string;
  list?: boolean;
  allowUnsure?: boolean;
}

const HEADLINES = ['false-sharing', 'mutex-vs-atomic'];

const TO_SETTLE = {
  type: 'aside',
  text: 'More --seconds may settle it, or a wider --threshold.',
} as const;

const timeScaleIn = ({ timeScale }: LoadOptions): number =>
  parseNamed('--time-scale', TIME_SCALE, timeScale ?? 1);

async function tell({ outcome, links }: Tested, options: LoadOptions): Promise<void> {
  const { json, report: file, url } = options;
  // Of several scenarios, the first that does not pass decides.
  if (!process.exitCode)
    exitWith(
      { outcome: 'passed' in outcome ? loadOutcome(outcome) : 'stopped' },
      options.allowUnsure,
    );
  if ('passed' in outcome) {
    const spec = { kind: 'load', timeScale: timeScaleIn(options) } as LoadSpec;
    const isOpenCheck = options.against !== undefined && outcome.outcome === 'unsure';
    const parts = [
      ...layOutResult(outcome),
      ...(isOpenCheck ? [TO_SETTLE] : nextStep(outcome, spec)),
    ];
    console.log(json ? JSON.stringify(outcome, null, 2) : `${inTerminal(parts)}\n`);
  } else {
    const { scenario, code, message } = outcome;
    if (json) console.log(JSON.stringify({ scenario, passed: false, error: { code, message } }));
    console.error(withoutControls(`counterlab: ${scenario} did not finish (${code}): ${message}`));
  }
  for (const [name, link] of Object.entries(links)) {
    // A temporary service's page goes with it.
    if (link && (url !== undefined || name !== 'Page'))
      console[json ? 'error' : 'log'](withoutControls(`${name}: ${link}`));
  }
  if ('passed' in outcome && file !== false) await saveHtml(outcome, file);
}

async function runAll(
  plans: Planned[],
  tester: Tester,
  options: LoadOptions,
  record: (at: number, outcome: Tested['outcome']) => void,
): Promise<void> {
  const stop = new AbortController();
  void stopRequested().then(() => stop.abort());
  const progress = new ProgressLine();
  for (const [at, planned] of plans.entries()) {
    if (stop.signal.aborted) return;
    progress.update(`${planned.scenario.name}: starting`);
    const tested = await tester(planned, stop.signal, (line) => progress.update(line)).finally(() =>
      progress.clear(),
    );
    record(at, tested.outcome);
    await tell(tested, options);
  }
}

/** Until a scenario has run, the file says that it has not, so CI never reads an older pass. */
function junitRecorder({ junit: file, allowUnsure }: LoadOptions, targets: string[]) {
  if (file === undefined) return () => undefined;
  const outcomes = targets.map((target): Tested['outcome'] => ({
    // A URL has not been checked yet, and may hold a login.
    scenario: isUrl(target) ? 'load test' : target,
    code: 'not-run',
    message: "the test did not get to its end: see the command's output",
  }));
  saveJunit(file, outcomes);
  return (at: number, outcome: Tested['outcome']): void => {
    outcomes[at] = outcome;
    saveJunit(file, outcomes, allowUnsure);
  };
}

async function plan(target: string, options: LoadOptions): Promise<Planned> {
  if (!isUrl(target)) refuseUrlFlags(options);
  const written = isUrl(target) ? scenarioFromFlags(target, options) : await findScenario(target);
  // Checked as it was written, and again with the variables in it.
  scenarioFrom(written);
  const source = withEnvironment(written, process.env);
  return { source, scenario: scenarioFrom(source, timeScaleIn(options)) };
}

export async function load(target: string | undefined, options: LoadOptions): Promise<void> {
  const { url, token, remote, host } = options;
  if (options.list)
    return console.log(
      textTable(listScenarios().map(({ name, description }) => [name, description])),
    );
  const targets = target === undefined ? HEADLINES : [target];
  const record = junitRecorder(options, targets);
  if (target === undefined && (options.json || options.report))
    refuse('', '--json and --report need one scenario: name it');
  if (!remote && (options.shards ?? host) !== undefined)
    refuse('', '--shards and --host need --remote: without it, this process generates the load');
  const shards = parseNamed('--shards', SPEC_SCHEMAS.load.shape.shards, options.shards);
  const timeScale = timeScaleIn(options);
  const plans = await Promise.all(targets.map((one) => plan(one, options)));
  if (!remote && !isOfJobs(plans[0]!.scenario)) return runAll(plans, testerHere(), options, record);

  const runOn = async (client: ServiceClient): Promise<void> => {
    await checkIsCounterlab(client);
    const tester = remote ? remoteTester(client, { timeScale, shards, host }) : testerHere(client);
    await runAll(plans, tester, options, record);
  };
  if (url !== undefined) return runOn(clientFor(url, token));
  console.error('No --url: starting a temporary service on this machine.');
  const { withTemporaryStack } = await import('../local/temporary-stack.js');
  await withTemporaryStack((own) => runOn(clientFor(own, undefined)));
}
