import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ServiceError, type Client } from '../../lib/jobs/client.js';
import { decimal } from '../../lib/jobs/fields.js';
import { formatMs, printable, significant } from '../../lib/jobs/format.js';
import { parseNamed, refuse } from '../../lib/jobs/input-error.js';
import { stopRequested } from '../../lib/platform/lifecycle.js';
import { readScenario, SHIPPED } from '../../loadtest/library.js';
import type { LoadReport } from '../../loadtest/report.js';
import { runScenario } from '../../loadtest/run-scenario.js';
import type { Scenario } from '../../loadtest/scenario.js';
import { withTemporaryStack } from '../local/temporary-stack.js';
import { formatLoadReport } from '../output/load-report.js';
import { ProgressLine, table } from '../output/terminal.js';
import { clientFor } from '../service-client.js';

export interface LoadOptions {
  url?: string;
  token?: string;
  json?: boolean;
  report?: string | false;
  timeScale?: string;
  list?: boolean;
}

const HEADLINES = ['false-sharing', 'mutex-vs-atomic'];
const FIRST_ANSWER_MS = 5000;

/** A wrong address or token should be one clear error, not a test's worth of failed requests. */
async function checkReachable(client: Client): Promise<void> {
  const signal = AbortSignal.timeout(FIRST_ANSWER_MS);
  await client.fetch('/v1/presets', { signal }).then(
    (response) => response.body?.cancel(),
    (error: unknown) => {
      if (signal.aborted)
        throw new ServiceError(0, `${client.url} did not answer in ${FIRST_ANSWER_MS} ms`);
      if (!(error instanceof ServiceError) || [0, 401, 403].includes(error.status)) throw error;
    },
  );
}

async function saveHtml(report: LoadReport, chosen: string | undefined): Promise<void> {
  const stem = `${report.scenario}-${report.startedAt.slice(0, 19)}`.replace(/[^\w-]+/g, '-');
  const file = chosen ?? path.join('reports', `${stem}.html`);
  const html = (await import('../../loadtest/html-report.js')).htmlReport(report);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, html);
  } catch (error) {
    refuse('--report', `${file} cannot be written (${(error as NodeJS.ErrnoException).code})`);
  }
  console.error(printable(`Report: ${file}`));
}

async function runAll(
  scenarios: Scenario[],
  client: Client,
  { json, report: file }: LoadOptions,
): Promise<void> {
  await checkReachable(client);
  const stop = new AbortController();
  void stopRequested().then(() => stop.abort());
  const progress = new ProgressLine();
  for (const scenario of scenarios) {
    if (stop.signal.aborted) return;
    progress.update(`${scenario.name}: starting`);
    const report = await runScenario(scenario, client, {
      signal: stop.signal,
      onMoment: (phase, { second, okPerSecond, notOkPerSecond, p99Ms }) =>
        progress.update(
          `${Math.round(second)} s, ${phase}: ${significant(okPerSecond)} ok/s, ${significant(notOkPerSecond)} not ok/s, p99 ${p99Ms === null ? '–' : formatMs(p99Ms)}`,
        ),
    });
    progress.clear();
    if (!report.passed) process.exitCode = 1;
    console.log(json ? JSON.stringify(report, null, 2) : `\n${formatLoadReport(report)}`);
    if (file !== false) await saveHtml(report, file);
  }
}

export async function load(target: string | undefined, options: LoadOptions): Promise<void> {
  const { url, token, timeScale = '1' } = options;
  if (options.list) {
    const shipped = await Promise.all(SHIPPED.map((name) => readScenario(name)));
    return console.log(table(shipped.map(({ name, description = '' }) => [name, description])));
  }
  if (target === undefined && (options.json || options.report))
    refuse('', '--json and --report need one scenario: name it');
  const scale = parseNamed('--time-scale', decimal(0.001, 1000), timeScale);
  const scenarios = await Promise.all(
    (target === undefined ? HEADLINES : [target]).map((one) => readScenario(one, scale)),
  );
  if (url !== undefined) return runAll(scenarios, clientFor(url, token), options);
  console.error('No --url: starting a temporary service on this machine.');
  await withTemporaryStack((own) => runAll(scenarios, clientFor(own, undefined), options));
}
