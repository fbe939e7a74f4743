import { loadOutcome, regressionIn } from '../../analysis/load/outcome.js';
import type { LoadReport } from '../../result/load-report.js';
import { formatCount, plural } from '../../text/format.js';
import { allButFirst, partsOf, tablePart, type Part } from '../layout/model.js';
import { outcomePart } from '../answer/regression.js';
import { markersOf, phaseBars, timePlots } from './plots.js';
import {
  checkTable,
  cleanTable,
  coreTable,
  failureSamples,
  generatorTable,
  outcomeTable,
  phaseTable,
  requestTable,
  slowestTable,
} from './tables.js';

const LEADS = {
  pass: ['Passed', 'kept its thresholds', 'good'],
  stopped: ['Stopped', 'did not run to its end, so it has not passed', 'bad'],
  broken: ['Failed', 'broke a threshold', 'bad'],
  unsure: [
    'Cannot tell',
    'kept its thresholds, but some of its phases could not be compared',
    'unsure',
  ],
} as const;

/** The limit on failures is a default, so "a threshold" would puzzle whoever set none. */
function tellFailures({ checks, overall: { name, requests, outcomes } }: LoadReport): string {
  const [broken, ...others] = checks.filter(({ passed }) => !passed);
  if (others.length > 0 || broken?.threshold !== 'errorRate' || broken.scope !== name) return '';
  const allowed = broken.limit > 0 ? ', which is over the limit' : '';
  return `${formatCount(requests - outcomes.ok)} of ${plural(requests, 'request')} got no good answer${allowed}`;
}

export function loadOutcomePart(report: LoadReport): Part & { type: 'lead' } {
  const [outcome, check] = [loadOutcome(report), regressionIn(report)];
  if (outcome === 'regression' || outcome === check?.outcome) return outcomePart(check!);
  const [word, what, tone] = LEADS[outcome];
  const why =
    (outcome === 'broken' && tellFailures(report)) ||
    `${check ? 'the check' : report.scenario} ${what}`;
  return { type: 'lead', text: `${word}: ${why}.`, tone };
}

export function loadFigures(report: LoadReport): Part[] {
  const table = (title: string, cells: string[][], numbers = allButFirst(cells)): Part =>
    tablePart({ title, cells, numbers });
  const { description, url, generators, sent } = report;
  const bars = phaseBars(report);
  return partsOf(
    description !== undefined && { type: 'text', text: description },
    bars.bars.length > 1 && { type: 'chart', drawing: { kind: 'bars', options: bars } },
    table('What clients saw', phaseTable(report)),
    table('Per-core throughput', coreTable(report)),
    table('Clean time', cleanTable(report)),
    ...timePlots(
      report.timeline,
      { markers: markersOf(report) },
      report.pairs.length > 0 ? ', all phases together' : '',
    ),
    sent === 'requests'
      ? table('By request and status', requestTable(report), [2, 3, 4, 5])
      : table('Outcomes', outcomeTable(report), [1]),
    { type: 'findings', findings: failureSamples(report) },
    table('Thresholds', checkTable(report), [1, 2]),
    table('Generators', generatorTable(report)),
    // A job goes to the API by the workers' own way, and not through a proxy in --url.
    {
      type: 'aside',
      text: `${generators ? 'The workers sent the load' : 'The load was sent'} to ${url}.`,
    },
    tablePart({ ...slowestTable(report), isDetail: true }),
  );
}
